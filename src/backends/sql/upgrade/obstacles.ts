// What would stop an upgrade halfway, found before it begins.
import { type RawBuilder, sql } from 'kysely'
import type { Database } from '../database'
import type { Found } from '../layouts/inspect'
import { columnIn, columnsOf, type IndexLayout, isUnique } from '../layouts/layout'
import { isSameSet } from '../layouts/matching'
import { TABLES_OF_ONE_DOMAIN } from './data-moves'
import type { Move } from './step'

/** PostgreSQL refuses to drop or retype a column that a view reads. */
export async function viewOn(move: Move, column: string): Promise<string | undefined> {
  if (move.isMysql) return undefined
  const [view] = await move.database.rows(sql<{ name: string }>`
    SELECT ev_class::regclass::text AS name FROM pg_depend JOIN pg_rewrite ON pg_rewrite.oid = objid AND classid = 'pg_rewrite'::regclass
    JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid WHERE refobjid = to_regclass(${move.name}) AND attname = ${column}`)
  return (
    view &&
    `The view ${view.name} reads ${move.table}.${column}, which changes. Drop the view, and make it again afterwards.`
  )
}

export function referenceTo({ all, table }: Move, index: IndexLayout): string | undefined {
  const [child] =
    [...all.tables].find(([, { foreignKeys }]) =>
      foreignKeys.some((key) => key.table === table && isSameSet(key.references, columnsOf(index))),
    ) ?? []
  return child && isUnique(index)
    ? `${child} has a foreign key to ${table} (${columnsOf(index).join(', ')}), which stops being a key. Drop that foreign key.`
    : undefined
}

export async function obstacleToIndex(move: Move): Promise<string | undefined> {
  if (move.isMysql || move.found.isPartitioned) return undefined
  const hasHeirs = await move.database.value(
    sql<boolean>`EXISTS (SELECT 1 FROM pg_inherits WHERE inhparent = to_regclass(${move.name}))`,
  )
  return hasHeirs
    ? `Other tables inherit from ${move.table}, and would not get its new indexes. ctl handles only declared partitions.`
    : undefined
}

export async function lackOfRights(
  database: Database,
  tables: string[],
  createsTables: boolean,
): Promise<string[]> {
  if (database.kind === 'mysql') return []
  const foreign = await database.rows(sql<{ name: string }>`
    SELECT relname AS name FROM pg_class WHERE relname = ANY (${tables}) AND pg_table_is_visible(oid) AND NOT pg_has_role(relowner, 'USAGE') ORDER BY 1`)
  const mayCreate =
    !createsTables ||
    (await database.value(
      sql<boolean>`has_schema_privilege(${await homeSchema(database)}::regnamespace, 'CREATE')`,
    ))
  return [
    ...(foreign.length > 0
      ? [
          `Only its owner may change a table, and this user does not own ${foreign.map(({ name }) => name).join(', ')}.`,
        ]
      : []),
    ...(mayCreate ? [] : ['This user may not create tables.']),
  ]
}

/** Where most of the visible tables are, as SQL. It need not be the first on the search path, where new ones would go. */
export function homeSchema(database: Database): Promise<string> {
  return database.value(sql<string>`(
    SELECT relnamespace::regnamespace::text FROM pg_class WHERE relkind IN ('r', 'p') AND pg_table_is_visible(oid)
      AND relnamespace <> 'pg_catalog'::regnamespace GROUP BY 1 ORDER BY bool_or(relname IN ('users', 'mam_server_user')) DESC, count(*) DESC LIMIT 1)`)
}

/** These have always named their domain. */
const WITNESSES = { vcard: 'server', offline_message: 'server', inbox: 'lserver', mam_server_user: 'server' }

/** A slip in --domain would hand every account to a domain that nobody logs in to. */
export async function doubtAboutDomain(
  database: Database,
  { tables }: Found,
  domain: string,
  isServed: boolean,
): Promise<string | undefined> {
  const roomHosts = ['muc', 'muclight', 'conference'].map((prefix) => `${prefix}.${domain}`)
  async function otherDomainIn(columns: [table: string, column: string][]): Promise<string | undefined> {
    let other: string | undefined
    for (const [table, column] of columns.filter(([table, column]) => columnIn(tables.get(table), column))) {
      const scan = await database.forScanOf(table)
      const first = async (where: RawBuilder<unknown>) =>
        (
          await scan.rows(
            sql<{
              name: string
            }>`SELECT ${sql.id(column)} AS name FROM ${sql.id(table)} WHERE ${where} LIMIT 1`,
          )
        )[0]?.name
      for (const name of table === 'mam_server_user' ? [domain, ...roomHosts] : [domain])
        if (await first(await database.matching(table, { [column]: name }))) return undefined
      const name = await first(sql`${sql.id(column)} NOT IN ('', 'N')`)
      other ??= name && `${table} has rows of ${name}`
    }
    return other
  }
  const migrated = await otherDomainIn(TABLES_OF_ONE_DOMAIN.map((table) => [table, 'server']))
  if (migrated)
    return `${migrated}, and no table that has its server column has any of ${domain}. Correct --domain, or those rows.`
  const witness = isServed ? undefined : await otherDomainIn(Object.entries(WITNESSES))
  return (
    witness &&
    `${witness}, and nothing here is of ${domain}. Check --domain. If it is right, give a --config that has it as a host.`
  )
}
