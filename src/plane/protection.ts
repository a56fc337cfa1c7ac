import { type GraphQLField, type GraphQLSchema, getDirectiveValues } from 'graphql'

/** The arguments of @protected. */
export interface Protection {
  type: 'PUBLIC' | 'GLOBAL' | 'DOMAIN'
  args?: string[]
  checkedInside?: boolean
  monitor?: boolean
  personal?: boolean
}

export function protectionOf(
  schema: GraphQLSchema,
  field: GraphQLField<unknown, unknown>,
): Protection | undefined {
  const directive = schema.getDirective('protected')
  return directive && field.astNode
    ? (getDirectiveValues(directive, field.astNode) as Protection | undefined)
    : undefined
}
