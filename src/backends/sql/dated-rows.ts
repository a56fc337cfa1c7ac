// Going through the inbox and offline storage by their keys. Neither has an index that starts with the time.
import { sql } from 'kysely'
import type { BareJid } from '../../formats/xmpp/jid'
import { ANY_TEXT, checkParts, DIGITS } from '../../support/cursor'
import { chunksOf } from '../../support/lists'
import type { Place, Walk } from '../archive-store'
import type { Rows } from '../archive-walks'
import type { Database } from './database'
import type { Condition } from './engines/engine'
import type { Int64 } from './tables'

export const datedTables = {
  inbox: {
    table: 'inbox',
    key: ['lserver', 'luser', 'remote_bare_jid'],
    keyShape: ANY_TEXT,
    columns: { domain: 'lserver', name: 'luser', party: 'remote_bare_jid', text: 'content' },
  },
  offline: {
    table: 'offline_message',
    key: ['id'],
    keyShape: DIGITS,
    columns: { domain: 'server', name: 'username', party: 'from_jid', text: 'packet' },
  },
}

export type DatedTable = (typeof datedTables)['inbox']

export interface DatedRow {
  key: string[]
  owner: BareJid
  /** The other side of the conversation. */
  party: string
  microseconds: bigint
  bytes: number
}

const ROWS_PER_STATEMENT = 200

/** MySQL would compare a number with text as floats. */
const keyValues = ({ keyShape }: DatedTable, key: string[]): unknown[] =>
  keyShape === DIGITS ? key.map(BigInt) : key

function isAfter(
  database: Database,
  [column = '', ...columns]: string[],
  [value, ...values]: unknown[],
): Condition {
  const first = sql.ref(column)
  if (columns.length === 0) return sql`${first} > ${value}`
  // MySQL seeks only to the long form, and the others only to the short one.
  return database.kind === 'mysql'
    ? sql`(${first} > ${value} OR (${first} = ${value} AND ${isAfter(database, columns, values)}))`
    : sql`(${first}, ${sql.join(columns.map((each) => sql.ref(each)))}) > (${value}, ${sql.join(values)})`
}

/** The time is not in the WHERE, where it would make a step unbounded. */
export async function readDatedRows(
  database: Database,
  shape: DatedTable,
  { after, limit }: Walk,
): Promise<Rows<DatedRow>> {
  const { table, key, keyShape, columns } = shape
  const place: Place | undefined = after && checkParts(after, ...key.map(() => keyShape))
  const keyList = sql.join(key.map((column) => sql.ref(column)))
  const found = await database.rows(sql<Record<string, Int64>>`
    SELECT ${keyList}, ${sql.ref(columns.domain)} AS owner_domain, ${sql.ref(columns.name)} AS owner_name,
      ${sql.ref(columns.party)} AS party, ${sql.ref('timestamp')}, octet_length(${sql.ref(columns.text)}) AS bytes
    FROM ${sql.id(table)} WHERE ${place ? isAfter(database, key, keyValues(shape, place)) : sql`1 = 1`}
    ORDER BY ${keyList} LIMIT ${limit}`)
  const rows = found.map((row) => ({
    key: key.map((column) => `${row[column]}`),
    owner: { user: `${row.owner_name}`, domain: `${row.owner_domain}` },
    party: `${row.party}`,
    microseconds: BigInt(row.timestamp ?? 0),
    bytes: Number(row.bytes),
  }))
  return { rows, next: rows[limit - 1]?.key }
}

function isAmongKeys(shape: DatedTable, rows: DatedRow[]): Condition {
  const keys = rows.map((row) => keyValues(shape, row.key))
  const columns = shape.key.map((column) => sql.ref(column))
  if (columns.length === 1) return sql`${columns[0]} IN (${sql.join(keys.flat())})`
  const isKey = (key: unknown[]) =>
    sql.join(
      columns.map((column, index) => sql`${column} = ${key[index]}`),
      sql` AND `,
    )
  return sql`(${sql.join(keys.map(isKey), sql` OR `)})`
}

/** Gives how many went. An inbox row that has had a new message since it was read stays. */
export async function deleteDatedRows(
  transaction: Database,
  shape: DatedTable,
  rows: DatedRow[],
  before: bigint,
): Promise<number> {
  let deleted = 0
  for (const chunk of chunksOf(rows, ROWS_PER_STATEMENT))
    deleted += await transaction.change(
      sql`DELETE FROM ${sql.id(shape.table)} WHERE ${isAmongKeys(shape, chunk)} AND ${sql.ref('timestamp')} < ${before}`,
    )
  return deleted
}

export async function hasDatedRows(
  database: Database,
  { table, columns }: DatedTable,
  { user, domain }: BareJid,
): Promise<boolean> {
  const isTheirs = await database.matching(table, { [columns.domain]: domain, [columns.name]: user })
  return (await database.rows(sql`SELECT 1 FROM ${sql.id(table)} WHERE ${isTheirs} LIMIT 1`)).length > 0
}
