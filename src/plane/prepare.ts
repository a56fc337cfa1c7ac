import {
  type DocumentNode,
  GraphQLError,
  type GraphQLSchema,
  getOperationAST,
  type OperationDefinitionNode,
  parse,
} from 'graphql'
import { checkCost, checkShape, Limits, overLimit, type ShapeLimits } from './limits'
import { checkDocument, RequestRefused, syntaxError } from './request-errors'
import { type RequestedCommand, requestedCommands } from './requested-commands'
import { DeclaredVariables } from './variables'

/** A request that is valid and within the limits, whoever sends it with whatever variables. */
export interface Prepared {
  schema: GraphQLSchema
  document: DocumentNode
  operation: OperationDefinitionNode
  commands: RequestedCommand[]
  variables: DeclaredVariables
}

function parseText(query: string): DocumentNode {
  if (query.length > Limits.documentLength)
    throw overLimit('the length of the document', Limits.documentLength)
  try {
    return parse(query, { maxTokens: Limits.tokens })
  } catch (error) {
    if (error instanceof RangeError) throw overLimit('depth', Limits.depth)
    if (!(error instanceof GraphQLError)) throw error
    throw /Parsing aborted/.test(error.message) ? overLimit('tokens', Limits.tokens) : syntaxError(error)
  }
}

function chooseOperation(document: DocumentNode, operationName: string | undefined): OperationDefinitionNode {
  const operation = getOperationAST(document, operationName)
  if (operation) return operation
  throw operationName === undefined
    ? RequestRefused.because(
        200,
        'more_than_one_operation',
        'The document has several operations; name one in operationName.',
      )
    : RequestRefused.because(400, 'operation_not_found', 'The document has no operation of that name.')
}

export function parseWithin(query: string, limits: ShapeLimits): DocumentNode {
  const document = parseText(query)
  checkShape(document, limits)
  return document
}

export function prepare(
  schema: GraphQLSchema,
  document: DocumentNode,
  operationName: string | undefined,
): Prepared {
  checkDocument(schema, document)
  const operation = chooseOperation(document, operationName)
  if (!schema.getRootType(operation.operation))
    throw RequestRefused.because(400, 'unsupported_operation', 'The nodes have no subscriptions.')
  const commands = requestedCommands(schema, document, operation)
  checkCost(commands)
  return {
    schema,
    document,
    operation,
    commands,
    variables: new DeclaredVariables(schema, document, operation),
  }
}
