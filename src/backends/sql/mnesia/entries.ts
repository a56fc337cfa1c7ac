// Looking for entries, and writing them.
import { isDeepStrictEqual } from 'node:util'
import { sql } from 'kysely'
import type { Entry, JsonObject, Row, Value } from '../../../formats/mnesia/rows'
import { chunksOf, groupBy } from '../../../support/lists'
import type { Database } from '../database'
import type { Found } from '../layouts/inspect'
import { columnsOf, isUnique } from '../layouts/layout'

/** `resembled`: MySQL takes another key for this one, as it takes zoe for zoë. */
export type Presence = 'absent' | 'same' | 'different' | 'resembled'

const ROWS_PER_INSERT = 500

const isJson = (value: Value): value is JsonObject =>
  typeof value === 'object' && value !== null && !Buffer.isBuffer(value)

function select(database: Database, table: string, where: Row): Promise<Row[]> {
  const conditions = Object.entries(where).map(([column, value]) => sql`${sql.id(column)} = ${value}`)
  return database.rows(sql<Row>`SELECT * FROM ${sql.id(table)} WHERE ${sql.join(conditions, sql` AND `)}`)
}

async function insert(database: Database, table: string, rows: Row[]): Promise<void> {
  const columns = Object.keys(rows[0] ?? {})
  const tupleOf = (row: Row) =>
    sql`(${sql.join(Object.values(row).map((value) => (isJson(value) ? JSON.stringify(value) : value)))})`
  for (const chunk of chunksOf(rows, ROWS_PER_INSERT)) {
    await database.change(
      sql`INSERT INTO ${sql.id(table)} (${sql.join(columns.map((column) => sql.id(column)))}) VALUES ${sql.join(chunk.map(tupleOf))}`,
    )
  }
}

/** One form for a value, whichever type a driver gives it in. */
function comparable(value: Value | undefined): string | null {
  if (value === null || value === undefined) return null
  return (
    Buffer.isBuffer(value) ? value : Buffer.from(`${typeof value === 'boolean' ? Number(value) : value}`)
  ).toString('latin1')
}

function holds(found: Row, wanted: Row): boolean {
  return Object.entries(wanted).every(([column, value]) => {
    const stored = found[column]
    if (!isJson(value)) return comparable(stored) === comparable(value)
    return isDeepStrictEqual(typeof stored === 'string' ? JSON.parse(stored) : stored, value)
  })
}

function areSameRows(found: Row[], wanted: Row[]): boolean {
  const columns = Object.keys(wanted[0] ?? {})
  const texts = (rows: Row[]) =>
    rows.map((row) => JSON.stringify(columns.map((column) => comparable(row[column])))).sort()
  return isDeepStrictEqual(texts(found), texts(wanted))
}

export async function presenceOf(database: Database, entry: Entry): Promise<Presence> {
  const { table, key, values, isKeyShared, parts = [] } = entry
  const found = await select(database, table, key)
  const row = found.find((each) => holds(each, { ...key, ...values }))
  if (!row) {
    if (isKeyShared || found.length === 0) return 'absent'
    return found.some((each) => holds(each, key)) ? 'different' : 'resembled'
  }
  for (const { table, idColumn, rows } of parts) {
    const stored = await select(database, table, idColumn ? { [idColumn]: row.id ?? null } : key)
    if (!areSameRows(stored, rows)) return 'different'
  }
  return 'same'
}

export async function insertEntry(
  database: Database,
  { table, key, values, parts = [] }: Entry,
): Promise<void> {
  await insert(database, table, [{ ...key, ...values }])
  const [made] = parts.some(({ idColumn }) => idColumn) ? await select(database, table, key) : []
  for (const { table, idColumn, rows } of parts) {
    const link = idColumn ? { [idColumn]: made?.id ?? null } : key
    await insert(
      database,
      table,
      rows.map((row) => ({ ...link, ...row })),
    )
  }
}

/** Whether it needs no id, and the database itself would refuse it if it were there already. */
export function canInsertUnseen({ tables }: Found, { table, key, parts = [] }: Entry): boolean {
  const isGuarded = tables
    .get(table)
    ?.indexes.some(
      (index) => isUnique(index) && !index.isInvalid && columnsOf(index).every((column) => column in key),
    )
  return Boolean(isGuarded) && parts.every(({ idColumn }) => !idColumn)
}

/** In a few statements, for entries that pass `canInsertUnseen`. */
export async function insertUnseen(database: Database, entries: Entry[]): Promise<void> {
  const all = entries.flatMap(({ table, key, values, parts = [] }) => [
    { table, row: { ...key, ...values } },
    ...parts.flatMap(({ table, rows }) => rows.map((row) => ({ table, row: { ...key, ...row } }))),
  ])
  for (const [table, own] of groupBy(all, ({ table }) => table))
    await insert(
      database,
      table,
      own.map(({ row }) => row),
    )
}
