// For MySQL, which compares names without their accents.
import { sql } from 'kysely'
import type { BareJid } from '../../formats/xmpp/jid'
import type { Catalog, Database } from './database'

const ownerColumns = [
  ['username', 'server'],
  ['luser', 'lserver'],
] as const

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

/** Another user who has rows, in any table, that the database takes for this one's. */
export async function findResemblingOwner(
  database: Database,
  catalog: Catalog,
  jid: BareJid,
): Promise<string | undefined> {
  for (const [table, columns] of catalog) {
    const [user, domain] = ownerColumns.find((names) => names.every((name) => columns.has(name))) ?? []
    const found =
      user && domain && (await findResembling(database, table, { [user]: jid.user, [domain]: jid.domain }))
    if (found) return found.join('@')
  }
  return undefined
}

export async function findResemblingDomain(database: Database, domain: string): Promise<string | undefined> {
  const catalog = await database.catalog()
  for (const [table, column] of [
    ['domain_settings', 'domain'],
    ['users', 'server'],
  ] as const) {
    const found = catalog.has(table) && (await findResembling(database, table, { [column]: domain }))
    if (found) return found[0]
  }
  return undefined
}
