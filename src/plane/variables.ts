// graphql coerces the variables. Its messages quote a wrong value, which may be a password, so none is passed on.
import {
  type DocumentNode,
  type GraphQLError,
  type GraphQLSchema,
  getVariableValues,
  isNonNullType,
  Kind,
  type OperationDefinitionNode,
  TypeInfo,
  ValidationContext,
  type VariableDefinitionNode,
} from 'graphql'
import type { ResponseError } from '../backends/graphql/response'
import { CtlError } from '../support/errors'
import { RequestRefused } from './request-errors'

export type Variables = Record<string, unknown>

const MAX_PROBLEMS = 5

/** The variables that an operation declares. */
export class DeclaredVariables {
  private readonly definitions: readonly VariableDefinitionNode[]
  private usages?: ValidationContext

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly document: DocumentNode,
    private readonly operation: OperationDefinitionNode,
  ) {
    this.definitions = operation.variableDefinitions ?? []
  }

  /** In their normal form, for a permission that depends on them. */
  coerce(given: Variables): Variables {
    const { coerced } = getVariableValues(this.schema, this.definitions, given, { maxErrors: 1 })
    if (!coerced) throw this.refusal(given)
    return coerced
  }

  /** graphql would find some of these only at the field, when earlier mutations have run. */
  requireValues(given: Variables): void {
    if (this.definitions.some((definition) => this.lacksValue(definition, given))) throw this.refusal(given)
  }

  /** Names each wrong variable once. */
  refusal(given: Variables): RequestRefused {
    const problems: ResponseError[] = []
    for (const definition of this.definitions) {
      if (problems.length === MAX_PROBLEMS) break
      const name = definition.variable.name.value
      const add = (code: string, message: string) =>
        problems.push({ path: ['..', name], message, extensions: { code } })
      const [error] = getVariableValues(this.schema, [definition], given, { maxErrors: 1 }).errors ?? []
      if (this.lacksValue(definition, given))
        add('missing_non_null_param', `A value for ${name} is required.`)
      else if (error) add('input_coercion', `Invalid ${name}. ${safeReason(error)}`)
    }
    return new RequestRefused(400, problems)
  }

  private lacksValue({ variable, type, defaultValue }: VariableDefinitionNode, given: Variables): boolean {
    const name = variable.name.value
    const isRequired = type.kind === Kind.NON_NULL_TYPE
    if (!Object.hasOwn(given, name)) return isRequired && !defaultValue
    return given[name] === null && (isRequired || this.standsWhereNullMayNot(name))
  }

  /** A default lets a nullable variable stand there. */
  private standsWhereNullMayNot(name: string): boolean {
    this.usages ??= new ValidationContext(this.schema, this.document, new TypeInfo(this.schema), () => {})
    return this.usages
      .getRecursiveVariableUsages(this.operation)
      .some(({ node, type }) => node.name.value === name && isNonNullType(type))
  }
}

/** Our own scalars say what is wrong without the value. */
function safeReason(error: Error): string {
  if (error instanceof CtlError) return error.message
  const cause = (error as GraphQLError).originalError
  return cause ? safeReason(cause) : 'It does not have the declared type.'
}
