import type { ApiClient } from '../api/client'
import type { Database } from '../db/database'
import type { Call } from '../deployment/call'
import type { Host } from '../deployment/hosts'
import { COMMAND_TIMEOUT_MS, clientFor } from '../nodes/admin-api'
import { changeOnNode, findRunningNode } from '../nodes/running-nodes'
import { CtlError } from '../support/errors'

/** These methods check a token or a certificate, and keep no accounts. */
const STORELESS_METHODS = ['anonymous', 'dummy', 'jwt', 'pki']

/** Where a host's accounts are to be found: in a database of ours to read, or only through a node. */
export type AccountHome =
  | { database: Database; onNode?: undefined }
  | {
      database?: undefined
      onNode<Result>(
        kind: 'query' | 'mutation',
        call: (client: ApiClient) => Promise<Result>,
      ): Promise<Result>
    }

export async function accountHome({ deployment, warn }: Call, host: Host): Promise<AccountHome> {
  const methods = host.settings.authMethods
  const inSql = methods.includes('rdbms')
  const foreign = methods.filter(
    (method) => method !== 'rdbms' && !(inSql && STORELESS_METHODS.includes(method)),
  )
  if (inSql && foreign.length === 0) return { database: await deployment.database(host.hostType) }

  const search = await findRunningNode(deployment)
  if (search.node) {
    const { node } = search
    return {
      onNode: (kind, call) =>
        kind === 'query'
          ? call(clientFor(deployment, node, { timeoutMs: COMMAND_TIMEOUT_MS }))
          : changeOnNode(deployment, node, call),
    }
  }
  const reason = `${host.domain} has accounts under the auth method ${foreign.join(', ') || '(none)'}, which only a running node can read.`
  if (!inSql)
    throw new CtlError('unsupported_auth_method', `${reason} ${search.silence}`, { domain: host.domain })
  warn(`This covers only the accounts in SQL. ${reason}`)
  return { database: await deployment.database(host.hostType) }
}
