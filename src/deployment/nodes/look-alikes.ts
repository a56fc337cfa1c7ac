import type { OperationSpec } from '../../backends/graphql/operation-spec'
import type { Database } from '../../backends/sql/database'
import { findResemblingDomain, findResemblingOwner } from '../../backends/sql/resembling-names'
import { belongsTo, findRowWithKey } from '../../backends/sql/users/user-store'
import { type BareJid, formatBareJid, tryParseJid } from '../../formats/xmpp/jid'
import { CtlError } from '../../support/errors'
import type { Deployment } from '../deployment'
import { findHost } from '../hosts'

async function mysqlOf(deployment: Deployment, hostType?: string): Promise<Database | undefined> {
  const isMysql = deployment.hasDatabase(hostType) && deployment.addressOf(hostType).kind === 'mysql'
  return isMysql ? deployment.database(hostType) : undefined
}

/** Another user whom a node would take for this one. With `accountOnly`, for a change to the password alone. */
export async function findLookAlike(
  deployment: Deployment,
  jid: BareJid,
  { accountOnly = false } = {},
): Promise<string | undefined> {
  const host = await findHost(deployment, jid.domain)
  const database = host && (await mysqlOf(deployment, host.hostType))
  if (!database) return undefined
  const catalog = await database.catalog()
  const row = catalog.has('users') ? await findRowWithKey(database, jid) : undefined
  if (row && !belongsTo(row, jid)) return `${row.username}@${row.server}`
  // The key of `users` lets only one of them have an account there.
  if (accountOnly || (row && host.settings.authMethods.join() === 'rdbms')) return undefined
  return findResemblingOwner(database, catalog, jid)
}

export async function findDomainLookAlike(
  deployment: Deployment,
  domain: string,
): Promise<string | undefined> {
  const database = await mysqlOf(deployment)
  return database && findResemblingDomain(database, domain)
}

export function describeLookAlike(name: string, other: string): string {
  return `This database ignores accents, so a node would take ${name} for ${other}.`
}

export function lookAlikeRefusal(name: string, other: string): CtlError {
  return new CtlError('ambiguous_name', `${describeLookAlike(name, other)} Nothing was changed.`, {
    name,
    other,
  })
}

/** The JIDs in an argument, which may be a list, or hold input objects. */
function jidsIn(value: unknown, isJid: boolean): string[] {
  if (typeof value === 'string') return isJid ? [value] : []
  if (Array.isArray(value)) return value.flatMap((item) => jidsIn(item, isJid))
  return Object.entries(value ?? {}).flatMap(([name, inner]) => jidsIn(inner, name === 'jid'))
}

/** For a change that only a node can make: refuses one that would hit another user or domain. */
export async function refuseLookAlikes(
  deployment: Deployment,
  spec: Pick<OperationSpec, 'name' | 'args'>,
  args: object,
): Promise<void> {
  const accountOnly = spec.name.startsWith('account.')
  for (const [name, { type }] of Object.entries(spec.args)) {
    const value: unknown = Reflect.get(args, name)
    if (type.startsWith('DomainName') && typeof value === 'string' && !accountOnly) {
      const other = await findDomainLookAlike(deployment, tryParseJid(value)?.domain ?? value)
      if (other) throw lookAlikeRefusal(value, other)
    }
    for (const jid of jidsIn(value, type.includes('JID')).flatMap((text) => tryParseJid(text) ?? [])) {
      const other = await findLookAlike(deployment, jid, { accountOnly })
      if (other) throw lookAlikeRefusal(formatBareJid(jid), other)
    }
  }
}
