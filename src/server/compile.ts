import { type DocumentNode, type GraphQLSchema, visit } from 'graphql'
import { compileQuery, isCompiledQuery } from 'graphql-jit'
import type { Executor } from '../plane/control-plane'
import type { Prepared } from '../plane/prepare'

/** graphql-jit mishandles @skip and @include, the defaults of variables, and names such as `__proto__`. */
function compilesFaithfully(document: DocumentNode): boolean {
  let isFaithful = true
  visit(document, {
    Name({ value }) {
      if (value in Object.prototype) isFaithful = false
    },
    Directive() {
      isFaithful = false
    },
    VariableDefinition({ defaultValue }) {
      if (defaultValue) isFaithful = false
    },
  })
  return isFaithful
}

export function compile(
  schema: GraphQLSchema,
  { document, operation, commands }: Prepared,
): Executor | undefined {
  // Introspection is large and rare, so it is not worth compiling.
  if (commands.length === 0 || !compilesFaithfully(document)) return undefined
  const compiled = compileQuery(schema, document, operation.name?.value)
  return isCompiledQuery(compiled)
    ? (context, variables) => compiled.query(undefined, context, variables)
    : undefined
}
