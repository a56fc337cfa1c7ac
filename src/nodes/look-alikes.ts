// MySQL compares names without their accents. Our own statements are exact; a node's hit zoë when told zoe.
import { sql } from 'kysely'
import type { OperationSpec } from '../api/operation-spec'
import type { Database } from '../db/database'
import type { Deployment } from '../deployment/deployment'
import { findHost } from '../deployment/hosts'
import { CtlError } from '../support/errors'
import { belongsTo, findRowWithKey } from '../users/user-store'
import { type BareJid, formatBareJid, tryParseJid } from '../xmpp/jid'

const ownerColumns = [
  ['username', 'server'],
  ['luser', 'lserver'],
] as const

async function mysqlOf(deployment: Deployment, hostType?: string): Promise<Database | undefined> {
  const isMysql = deployment.hasDatabase(hostType) && deployment.addressOf(hostType).kind === 'mysql'
  return isMysql ? deployment.database(hostType) : undefined
}

/** The values of a row that the database takes for these, though they differ in more than case. */
async function findResembling(
  database: Database,
  table: string,
  values: Record<string, string>,
): Promise<string[] | undefined> {
  const entries = Object.entries(values)
  for (const [column, value] of entries) if (!(await database.canHold(table, column, value))) return undefined
  const equal = entries.map(([column, value]) => sql`${sql.ref(column)} = ${value}`)
  const differs = entries.map(
    ([column, value]) =>
      sql`CAST(LOWER(CONVERT(${sql.ref(column)} USING utf8mb4)) AS BINARY) <> ${Buffer.from(value)}`,
  )
  const [row] = await database.rows(sql<Record<string, string>>`
    SELECT ${sql.join(entries.map(([column]) => sql.ref(column)))} FROM ${sql.id(table)}
    WHERE ${sql.join(equal, sql` AND `)} AND (${sql.join(differs, sql` OR `)}) LIMIT 1`)
  return row && Object.values(row).map(String)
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

  for (const [table, columns] of catalog) {
    const [user, domain] = ownerColumns.find((names) => names.every((name) => columns.has(name))) ?? []
    const found =
      user && domain && (await findResembling(database, table, { [user]: jid.user, [domain]: jid.domain }))
    if (found) return found.join('@')
  }
  return undefined
}

export async function findDomainLookAlike(
  deployment: Deployment,
  domain: string,
): Promise<string | undefined> {
  const database = await mysqlOf(deployment)
  const catalog = await database?.catalog()
  for (const [table, column] of [
    ['domain_settings', 'domain'],
    ['users', 'server'],
  ] as const) {
    const found =
      database && catalog?.has(table) && (await findResembling(database, table, { [column]: domain }))
    if (found) return found[0]
  }
  return undefined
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
  spec: OperationSpec,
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
