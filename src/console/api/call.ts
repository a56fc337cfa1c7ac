import { documentFor, resultIn } from '../../backends/graphql/operations'
import type { ApiResponse } from '../../backends/graphql/response'
import { type NodeOperations, nodeOperationTable } from '../../generated/node-operations'
import { type Operations, operationTable } from '../../generated/operations'
import { CtlError, codeOf, messageOf } from '../../support/errors'
import { send, throwIfFailed } from './http'

type All = Operations & NodeOperations
export type Name = keyof All
export type Arguments<Of extends Name> = All[Of]['args']
export type Result<Of extends Name> = All[Of]['result']

const specs = { ...operationTable, ...nodeOperationTable }

export interface CallOptions {
  /** Gives up a query. A change is always waited for, so that its outcome is known. */
  signal?: AbortSignal
  warn?(message: string): void
}

export async function call<Of extends Name>(
  name: Of,
  variables: Arguments<Of>,
  { signal, warn }: CallOptions = {},
): Promise<Result<Of>> {
  const spec = specs[name]
  const isChange = spec.kind === 'mutation' && !Reflect.get(variables, 'dryRun')
  const body = { query: documentFor(spec, variables), variables }
  const response = await send<ApiResponse>('POST', 'api/graphql', body, isChange ? undefined : signal).catch(
    (error) => {
      if (!isChange) throw error
      throw new CtlError(
        'unknown_outcome',
        `${messageOf(error)} The change may or may not have been made: check before you try again.`,
      )
    },
  )
  for (const warning of response.extensions?.warnings ?? []) warn?.(warning)
  throwIfFailed(response)
  const result = resultIn(name, response.data)
  if (result === undefined || result === null) throw new CtlError('no_answer', `${name} gave no result.`)
  return result as Result<Of>
}

export const needsNode = (error: unknown): boolean =>
  codeOf(error) === 'needs_node' || messageOf(error).startsWith('That runs on a MongooseIM node')

/** Accounts that only a node keeps can be changed, but nothing can be tried first. */
export const hasNoDryRun = (error: unknown): boolean =>
  codeOf(error) === 'unsupported_auth_method' && messageOf(error).endsWith('has no dry run.')
