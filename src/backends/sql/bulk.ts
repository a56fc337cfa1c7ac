// Statements on many rows at once, each database in its own quickest way.

import { CompiledQuery, type RawBuilder, sql } from 'kysely'
import type { DatabaseKind } from '../../formats/config/database-address'
import { ByteWriter } from '../../support/byte-writer'
import { chunksOf } from '../../support/lists'
import type { Database } from './database'
import { type Condition, CopyLines } from './engines/engine'
import { columnList, quote } from './layouts/ddl'

export interface Replacement<Value> {
  key: [number, bigint]
  /** The row is changed only if it still holds this, or NULL. */
  from: Value
  to: Value
}

/** SQLite takes at most 500 terms in a UNION. */
const ROWS_PER_STATEMENT = 500

type AnyReplacement = Replacement<number | Buffer>

interface Target {
  table: string
  key: [string, string]
  column: string
}

/** `rows` are in key order. Gives how many were changed. */
export async function replaceValues(
  database: Database,
  target: Target,
  rows: Replacement<number>[] | Replacement<Buffer>[],
): Promise<number> {
  if (rows.length === 0) return 0
  // MariaDB mangles a large blob in a derived table, so blobs go one by one there.
  const size =
    database.kind === 'postgres' ? rows.length : typeof rows[0]?.to === 'number' ? ROWS_PER_STATEMENT : 1
  return database.transaction(async (transaction) => {
    let changed = 0
    for (const chunk of chunksOf<AnyReplacement>(rows, size))
      changed += await transaction.change(updateOf(database.kind, target, chunk))
    return changed
  })
}

function updateOf(kind: DatabaseKind, target: Target, rows: AnyReplacement[]): RawBuilder<unknown> {
  const [table, column, major, minor] = [target.table, target.column, ...target.key].map((name) =>
    sql.id(name),
  )
  const [first, last] = [rows[0], rows.at(-1)] as [AnyReplacement, AnyReplacement]
  if (rows.length === 1) {
    return sql`
      UPDATE ${table} SET ${column} = ${first.to}
      WHERE ${major} = ${first.key[0]} AND ${minor} = ${first.key[1]} AND coalesce(${column}, ${first.from}) = ${first.from}`
  }
  const matches = sql`t.${major} = v.major AND t.${minor} = v.minor AND coalesce(t.${column}, v.old_value) = v.old_value`
  if (kind === 'postgres') {
    const type = sql.raw(typeof first.to === 'number' ? 'int[]' : 'bytea[]')
    // The driver would quote and escape each number.
    const list = (pick: (row: AnyReplacement) => unknown) =>
      Buffer.isBuffer(pick(first)) ? rows.map(pick) : `{${rows.map(pick).join()}}`
    // The range keeps the planner from scanning the whole table for each batch.
    return sql`
      UPDATE ${table} t SET ${column} = v.new_value
      FROM unnest(${list(({ key }) => key[0])}::int[], ${list(({ key }) => key[1])}::bigint[],
        ${list(({ from }) => from)}::${type}, ${list(({ to }) => to)}::${type}) v (major, minor, old_value, new_value)
      WHERE ${matches}
        AND (t.${major}, t.${minor}) BETWEEN (${first.key[0]}, ${first.key[1]}) AND (${last.key[0]}, ${last.key[1]})`
  }
  const selects = rows.map(
    ({ key, from, to }) =>
      `SELECT ${key[0]} major, ${key[1]} minor, ${Number(from)} old_value, ${Number(to)} new_value`,
  )
  const values = sql.raw(`(${selects.join(' UNION ALL ')}) v`)
  return kind === 'mysql'
    ? sql`UPDATE ${values} STRAIGHT_JOIN ${table} t ON ${matches} SET t.${column} = v.new_value`
    : sql`UPDATE ${table} AS t SET ${column} = v.new_value FROM ${values} WHERE ${matches}`
}

/** With one parameter where that is possible. The subquery keeps PostgreSQL from weighing each value, which takes as long as finding it. */
export function isAmong({ kind }: Database, column: string, values: string[] | number[]): Condition {
  const type = sql.raw(typeof values[0] === 'number' ? 'bigint[]' : 'text[]')
  if (kind === 'postgres') return sql`${sql.id(column)} = ANY ((SELECT ${values}::${type})::${type})`
  // The driver writes a list as its items.
  return sql`${sql.id(column)} IN (${kind === 'mysql' ? values : sql.join<unknown>(values)})`
}

type NewRow = Record<string, unknown>

/** Passes over a row whose key is taken. Unlike MySQL's INSERT IGNORE, it hides no other error. */
export async function insertNew(
  database: Database,
  table: string,
  rows: NewRow[],
  columns = Object.keys(rows[0] ?? {}),
): Promise<void> {
  const { kind } = database
  const unlessTaken = kind === 'mysql' ? 'ON DUPLICATE KEY UPDATE id = id' : 'ON CONFLICT DO NOTHING'
  for (const chunk of chunksOf(rows, ROWS_PER_STATEMENT)) {
    const values: unknown[] = []
    function placeFor(value: unknown): string {
      values.push(value ?? null)
      return kind === 'postgres' ? `$${values.length}` : '?'
    }
    const tuples = chunk.map((row) => `(${columns.map((column) => placeFor(row[column])).join()})`)
    const text = `INSERT INTO ${quote(kind, table)} ${columnList(kind, columns)} VALUES ${tuples.join()} ${unlessTaken}`
    await database.query.executeQuery(CompiledQuery.raw(text, values))
  }
}

function copyCell(value: unknown): string {
  if (typeof value === 'string')
    return value.replace(/[\\\t\n\r]/g, (mark) => JSON.stringify(mark).slice(1, -1))
  if (value === null || value === undefined) return '\\N'
  return Buffer.isBuffer(value) ? `\\\\x${value.toString('hex')}` : `${value}`
}

/** For rows that are known to be new. In a transaction; it throws duplicate_key if one has come meanwhile. */
export async function insertFresh(
  database: Database,
  table: string,
  rows: NewRow[],
  columns: string[],
): Promise<void> {
  if (database.kind !== 'postgres' || database.engine.isCockroach?.())
    return insertNew(database, table, rows, columns)
  const lines = new ByteWriter(rows.length * 1000)
  for (const row of rows) lines.text(`${columns.map((column) => copyCell(row[column])).join('\t')}\n`)
  const text = `COPY ${quote('postgres', table)} ${columnList('postgres', columns)} FROM STDIN`
  await database.query.executeQuery(CompiledQuery.raw(text, [new CopyLines(lines.written)]))
}
