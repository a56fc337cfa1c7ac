import { sql } from 'kysely'
import type { Database } from '../database'
import type { Connection } from '../engines/engine'

export interface Line {
  database: Database
  connection: Connection
}

const postgresSettings = [
  "TimeZone = 'UTC'",
  "DateStyle = 'ISO'",
  "bytea_output = 'hex'",
  "client_encoding = 'UTF8'",
  'statement_timeout = 0',
  'idle_in_transaction_session_timeout = 0',
  'row_security = off',
]

function openingOf({ kind }: Database, mode: 'reading' | 'writing'): string[] {
  const access = mode === 'reading' ? 'READ ONLY' : 'READ WRITE'
  if (kind === 'sqlite') return [mode === 'reading' ? 'BEGIN' : 'BEGIN IMMEDIATE']
  if (kind === 'postgres')
    return [
      `BEGIN ISOLATION LEVEL REPEATABLE READ ${access}`,
      ...postgresSettings.map((setting) => `SET LOCAL ${setting}`),
    ]
  return [
    // The other side may be slow, and an id may be 0.
    "SET time_zone = '+00:00', net_write_timeout = 86400, wait_timeout = 86400, sql_mode = CONCAT(@@sql_mode, ',NO_AUTO_VALUE_ON_ZERO')",
    'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ',
    `START TRANSACTION WITH CONSISTENT SNAPSHOT, ${access}`,
  ]
}

export async function run(database: Database, statements: string[]): Promise<void> {
  for (const statement of statements) await database.change(sql.raw(statement))
}

/** `work` sees the database as it was at one moment, and all or none of what it writes stays. */
export function inLongTransaction<Result>(
  pool: Database,
  mode: 'reading' | 'writing',
  work: (line: Line) => Promise<Result>,
): Promise<Result> {
  return pool.alone(async (database, connection) => {
    await run(database, openingOf(database, mode))
    const result = await work({ database, connection })
    await run(database, ['COMMIT'])
    return result
  })
}
