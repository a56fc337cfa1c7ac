import type { ApiClient } from '../../../backends/graphql/client'
import { ApiError } from '../../../backends/graphql/response'
import type { ImportOutcome, ImportRow, ImportRowResult } from '../../../generated/types'
import { checkRow } from './check-row'

const outcomes: Record<string, ImportOutcome> = {
  exists: 'existing',
  cannot_register: 'notAllowed',
  limit_per_domain_exceeded: 'notAllowed',
  no_permissions: 'notAllowed',
}

/** A node can only register one account at a time, from its password. */
export async function importThroughNode(client: ApiClient, row: ImportRow): Promise<ImportRowResult> {
  const checked = checkRow(row)
  if ('outcome' in checked) return checked
  const { username, domain, password, jid } = checked
  if (row.passDetails) return { outcome: 'invalidRecord', jid, problem: 'a node cannot take a stored hash' }
  try {
    await client.call('account.registerUser', { username, domain, password })
    return { outcome: 'created', jid, problem: null }
  } catch (error) {
    const outcome = error instanceof ApiError && outcomes[error.code]
    if (!outcome) throw error
    return { outcome, jid, problem: outcome === 'existing' ? null : `the node refused it (${error.code})` }
  }
}
