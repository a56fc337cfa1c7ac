// Statements on many rows at once, each database in its own quickest way.

import { type RawBuilder, sql } from 'kysely'
import type { DatabaseKind } from '../../formats/config/database-address'
import { chunksOf } from '../../support/lists'
import type { Database } from './database'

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
