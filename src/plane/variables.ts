import {
  coerceInputValue,
  type DocumentNode,
  type GraphQLError,
  type GraphQLInputType,
  type GraphQLSchema,
  isNonNullType,
  type OperationDefinitionNode,
  TypeInfo,
  typeFromAST,
  ValidationContext,
  valueFromAST,
} from 'graphql'
import type { ResponseError } from '../backends/graphql/response'
import { CtlError } from '../support/errors'
import { RequestRefused } from './request-errors'

export interface DeclaredVariable {
  name: string
  type: GraphQLInputType
  defaultValue: unknown
  refusesNull: boolean
}

const MAX_ERRORS = 5

export function declaredVariables(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): DeclaredVariable[] {
  const context = new ValidationContext(schema, document, new TypeInfo(schema), () => {})
  // The context walks the document only when first asked, and most variables are non-null anyway.
  const standsWhereNullMayNot = (name: string) =>
    context
      .getRecursiveVariableUsages(operation)
      .some(({ node, type }) => node.name.value === name && isNonNullType(type))
  return (operation.variableDefinitions ?? []).map((definition) => {
    const name = definition.variable.name.value
    const type = typeFromAST(schema, definition.type) as GraphQLInputType
    return {
      name,
      type,
      defaultValue: valueFromAST(definition.defaultValue, type),
      // A default lets a nullable variable stand where null may not.
      refusesNull: isNonNullType(type) || standsWhereNullMayNot(name),
    }
  })
}

/** Only our own scalars' messages are passed on: graphql's quote the value, which may be a password. */
function stopAtProblem(_path: unknown, _value: unknown, { originalError }: GraphQLError): never {
  throw originalError instanceof CtlError
    ? originalError
    : new CtlError('input_coercion', 'It does not have the declared type.')
}

/**
 * The variables in their normal form. Throws RequestRefused if any is missing or wrong.
 * graphql's `getVariableValues` is slower, and tells its errors apart only by text that quotes the value.
 */
export function readVariables(
  declared: DeclaredVariable[],
  given: Record<string, unknown>,
): Map<string, unknown> {
  const values = new Map<string, unknown>()
  const errors: ResponseError[] = []
  const refuse = (name: string, code: string, message: string) =>
    errors.push({ path: ['..', name], message, extensions: { code } })

  for (const { name, type, defaultValue, refusesNull } of declared) {
    const isGiven = Object.hasOwn(given, name)
    const value = isGiven ? given[name] : defaultValue
    if (value === undefined ? isNonNullType(type) : value === null && refusesNull) {
      refuse(name, 'missing_non_null_param', `A value for ${name} is required.`)
    } else if (value !== undefined) {
      try {
        values.set(name, isGiven ? coerceInputValue(value, type, stopAtProblem) : value)
      } catch (error) {
        if (!(error instanceof CtlError)) throw error
        refuse(name, 'input_coercion', `Invalid ${name}. ${error.message}`)
      }
    }
  }
  if (errors.length > 0) throw new RequestRefused(400, errors.slice(0, MAX_ERRORS))
  return values
}
