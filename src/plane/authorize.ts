import type { DocumentNode, GraphQLSchema, OperationDefinitionNode } from 'graphql'
import type { Call } from '../deployment/call'
import { RequestRefused } from './request-errors'
import { requestedCommands } from './requested-commands'

interface CheckedRequest {
  schema: GraphQLSchema
  document: DocumentNode
  operation: OperationDefinitionNode
  variables: Record<string, unknown>
}

export function authorize({ schema, document, operation }: CheckedRequest, { caller }: Call): void {
  if (caller.role !== 'anonymous') return
  if (requestedCommands(schema, document, operation).every(({ name }) => name === 'checkAuth')) return
  throw RequestRefused.because(401, 'no_permissions', 'This needs a login, by HTTP Basic authentication.')
}
