import { CompiledQuery } from 'kysely'
import { ByteWriter } from '../../support/byte-writer'
import { chunksOf } from '../../support/lists'
import type { Database } from './database'
import { CopyLines } from './engines/engine'
import { columnList, quote } from './layouts/ddl'

const ROWS_PER_STATEMENT = 500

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
