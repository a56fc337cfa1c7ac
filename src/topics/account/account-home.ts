import type { AccountReader } from '../../backends/account-reader'
import type { ApiClient } from '../../backends/graphql/client'
import type { Database } from '../../backends/sql/database'
import { sqlReader } from '../../backends/sql/users/sql-reader'
import { findUser } from '../../backends/sql/users/user-store'
import { STORELESS_METHODS } from '../../deployment/auth-methods'
import type { Call } from '../../deployment/call'
import type { Host } from '../../deployment/hosts'
import { COMMAND_TIMEOUT_MS, clientFor } from '../../deployment/nodes/admin-api'
import { changeOnNode, findRunningNode } from '../../deployment/nodes/running-nodes'
import { CtlError } from '../../support/errors'

/** The accounts that ctl can read itself. */
export interface LocalAccounts {
  host: Host
  /** In the order of `auth.methods`. */
  readers: AccountReader[]
  /** Undefined if they are all in LDAP. */
  database?: Database
}

export interface NodeAccounts {
  onNode<Result>(kind: 'query' | 'mutation', call: (client: ApiClient) => Promise<Result>): Promise<Result>
}

export async function accountHome(call: Call, host: Host): Promise<LocalAccounts | NodeAccounts> {
  const { deployment, warn } = call
  const methods = host.settings.authMethods
  const readable = methods.filter((method) => method === 'rdbms' || method === 'ldap')
  const foreign = methods.filter(
    (method) =>
      method !== 'rdbms' && method !== 'ldap' && !(readable.length > 0 && STORELESS_METHODS.includes(method)),
  )

  if (readable.length === 0 || foreign.length > 0) {
    const search = await findRunningNode(deployment)
    if (search.node) {
      const { node } = search
      return {
        onNode: (kind, work) =>
          kind === 'query'
            ? work(clientFor(deployment, node, { timeoutMs: COMMAND_TIMEOUT_MS }))
            : changeOnNode(deployment, node, work),
      }
    }
    const reason = `${host.domain} has accounts under the auth method ${foreign.join(', ') || '(none)'}, which only a running node can read.`
    if (readable.length === 0)
      throw new CtlError('unsupported_auth_method', `${reason} ${search.silence}`, { domain: host.domain })
    warn(`This covers only the accounts in ${readable.join(' and ')}. ${reason}`)
  }

  const database = readable.includes('rdbms') ? await deployment.database(host.hostType) : undefined
  const readers = []
  for (const method of readable) {
    readers.push(
      method === 'rdbms' && database
        ? sqlReader(database, host.domain, warn)
        : (await import('../../backends/ldap/directory')).ldapReader(host.settings.ldap, host),
    )
  }
  return { host, readers, database }
}

/** The database to write an account to. `user` is refused if the directory has them. */
export async function writableFor(
  { host, readers, database }: LocalAccounts,
  user?: string,
): Promise<Database> {
  const directory = readers.find(({ method }) => method === 'ldap')
  const isInDirectory = async (name: string) =>
    database &&
    !(await findUser(database, { user: name, domain: host.domain })) &&
    (await directory?.exists(name))
  if (database && !(directory && user && (await isInDirectory(user)))) return database
  const who = database ? `${user}@${host.domain} is` : `The accounts of ${host.domain} are`
  throw new CtlError(
    'read_only_auth_method',
    `${who} in LDAP, which ctl only reads. Make the change in the directory.`,
    { domain: host.domain },
  )
}
