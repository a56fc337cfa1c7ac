import {
  type DocumentNode,
  FieldsOnCorrectTypeRule,
  type GraphQLError,
  type GraphQLSchema,
  KnownArgumentNamesRule,
  ProvidedRequiredArgumentsRule,
  ScalarLeafsRule,
  specifiedRules,
  type ValidationRule,
  ValuesOfCorrectTypeRule,
  VariablesInAllowedPositionRule,
  validate,
} from 'graphql'
import type { ResponseError } from '../backends/graphql/response'

/** The request as a whole is refused, and nothing of it has run. */
export class RequestRefused extends Error {
  constructor(
    readonly status: number,
    readonly errors: ResponseError[],
    /** What was asked for, if that is why. */
    readonly attempt?: { operation: string; args: Record<string, unknown> },
  ) {
    super(errors[0]?.message)
  }

  static because(status: number, code: string, message: string): RequestRefused {
    return new RequestRefused(status, [{ message, extensions: { code } }])
  }
}

/** MongooseIM's codes for the same mistakes. */
const codesByRule = new Map<ValidationRule, string>([
  [FieldsOnCorrectTypeRule, 'unknown_field'],
  [KnownArgumentNamesRule, 'excess_args'],
  [ProvidedRequiredArgumentsRule, 'missing_non_null_param'],
  [ScalarLeafsRule, 'fieldless_object'],
  [ValuesOfCorrectTypeRule, 'input_coercion'],
  [VariablesInAllowedPositionRule, 'type_mismatch'],
])

function located(error: GraphQLError, message: string, code: string): ResponseError {
  const at = error.locations?.[0]
  return {
    path: [],
    message: at ? `Line ${at.line}, column ${at.column}: ${message}` : message,
    extensions: { code },
  }
}

/** graphql quotes the offending token or value, and that may be a password. */
export function syntaxError(error: GraphQLError): RequestRefused {
  const message = error.message
    .replace(/ (String|BlockString|Name|Int|Float) ".*/s, ' $1.')
    .replace(/: "\\.*/s, '.')
  return new RequestRefused(400, [located(error, message, 'parser_error')])
}

export function checkDocument(schema: GraphQLSchema, document: DocumentNode): void {
  if (validate(schema, document).length === 0) return
  // An error does not say which rule found it, so they run again one by one.
  const errors = specifiedRules.flatMap((rule) =>
    validate(schema, document, [rule], { maxErrors: 5 }).map((error) => {
      const message =
        rule === ValuesOfCorrectTypeRule ? error.message.replace(/(value:|, found) .*/s, '') : error.message
      return located(error, message, codesByRule.get(rule) ?? 'invalid_document')
    }),
  )
  throw new RequestRefused(400, errors)
}
