import { SqliteAdapter, SqliteQueryCompiler, sql } from 'kysely'
import type Libsql from 'libsql'
import type { FileAddress } from '../../../formats/config/database-address'
import { messageOf } from '../../../support/errors'
import type { FailureKind } from '../../database-failures'
import type { Connection, Engine } from './engine'
import { openSqliteFile } from './sqlite-file'

const failures: [RegExp, FailureKind][] = [
  [/UNIQUE constraint failed/, 'duplicate'],
  [/no such table/, 'noTable'],
  [/no such column|has no column named/, 'noColumn'],
  [/database is locked/, 'conflict'],
  [/readonly database/, 'forbidden'],
  [/unable to open|not a database/i, 'unreachable'],
]
const CACHED_STATEMENTS = 200

/** libsql binds a number as a float, and crashes on a boolean. */
function toSqlite(value: unknown): unknown {
  return typeof value === 'boolean' || Number.isInteger(value) ? BigInt(value as number) : value
}

/** Gives a row the types that the other drivers give. */
function fromSqlite(row: Record<string, unknown>): Record<string, unknown> {
  for (const column in row) {
    const value = row[column]
    if (value instanceof ArrayBuffer) row[column] = Buffer.from(value)
    if (typeof value === 'bigint')
      row[column] = Number.isSafeInteger(Number(value)) ? Number(value) : `${value}`
  }
  return row
}

function queriesOn(file: Libsql.Database): Connection['query'] {
  const statements = new Map<string, Libsql.Statement<unknown[]>>()
  return async (text, parameters) => {
    const statement = statements.get(text) ?? file.prepare(text).safeIntegers()
    // Taken out while it runs: libsql does not reset a statement that failed.
    statements.delete(text)
    const values = parameters.map(toSqlite)
    const result = statement.reader
      ? { rows: (statement.all(values) as Record<string, unknown>[]).map(fromSqlite) }
      : { rows: [], numAffectedRows: BigInt(statement.run(values).changes) }
    if (statements.size >= CACHED_STATEMENTS) statements.clear()
    statements.set(text, statement)
    return result
  }
}

export function sqliteEngine(address: FileAddress): Engine {
  let opened: { file: Libsql.Database; query: Connection['query'] } | undefined
  let lastTurn = Promise.resolve()

  return {
    // There is one connection, and callers take turns, so that transactions never interleave.
    async connect() {
      const previousTurn = lastTurn
      let release = (): void => {}
      lastTurn = new Promise((resolve) => {
        release = resolve
      })
      await previousTurn
      try {
        if (!opened) {
          const file = await openSqliteFile(address)
          opened = { file, query: queriesOn(file) }
        }
        return { query: opened.query, release: () => release() }
      } catch (error) {
        release()
        throw error
      }
    },
    async close() {
      await lastTurn
      opened?.file.close()
    },
    classify: (error) => failures.find(([pattern]) => pattern.test(messageOf(error)))?.[1],
    adapter: new SqliteAdapter(),
    createCompiler: () => new SqliteQueryCompiler(),
    // Takes the write lock at once. A transaction that upgrades later can fail without waiting.
    begin: () => ['BEGIN IMMEDIATE'],
    lockedTransaction: (query, _lock, work) => query.transaction().execute(work),
    catalog: sql`
      SELECT t.name AS table_name, c.name AS column_name, NOT (c."notnull" OR c.pk) AS nullable, NULL AS charset
      FROM sqlite_master t JOIN pragma_table_info(t.name) c
      WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite!_%' ESCAPE '!'`,
    version: sql`'SQLite ' || sqlite_version()`,
    nowInSeconds: sql`unixepoch()`,
    asBytes: (column) => sql`${sql.ref(column)}`,
    contains: (column, bytes) => sql`instr(${sql.ref(column)}, ${bytes}) > 0`,
    deleteSome: (table, where, limit) =>
      sql`DELETE FROM ${sql.id(table)} WHERE rowid IN (SELECT rowid FROM ${sql.id(table)} WHERE ${where} LIMIT ${limit})`,
    after: ([major, minor], [first, second]) =>
      sql`(${sql.ref(major)}, ${sql.ref(minor)}) > (${first}, ${second})`,
  }
}
