// While a schema change waits for a table's lock, every writer waits behind it. So it waits only briefly.
import { setTimeout as sleep } from 'node:timers/promises'
import { type RawBuilder, sql } from 'kysely'
import { codeOf } from '../../support/errors'
import { TableInUse } from '../table-in-use'
import type { Database } from './database'
import { LOCK_WAIT_MS } from './engines/engine'
import { quote } from './layouts/ddl'

const POLL_MS = 50
/** Past deadlock_timeout, after which an autovacuum yields. */
const VACUUM_WAIT_MS = 5000
/** A writer that takes longer to commit is worth naming. */
const LONG_WRITE_MS = 2000

interface Holder {
  id: number
  login: string | null
  program: string | null
  since: string | null
}

function postgresHolders(table: string, only: RawBuilder<unknown>): RawBuilder<Holder> {
  return sql`
    SELECT pid AS id, usename AS login, application_name AS program,
      to_char(xact_start AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS "UTC"') AS since
    FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE relation = to_regclass(${quote('postgres', table)}) AND datname = current_database() AND granted AND ${only}
    ORDER BY xact_start LIMIT 1`
}

/** MySQL does not show who has a table, so this is the oldest transaction in the database. */
const mysqlHolders = sql<Holder>`
  SELECT id, user AS login, NULL AS program, trx_started AS since
  FROM information_schema.innodb_trx JOIN information_schema.processlist ON id = trx_mysql_thread_id
  WHERE db = DATABASE() ORDER BY trx_started LIMIT 1`

function inUse({ kind }: Database, table: string, holder: Holder | undefined): TableInUse {
  if (!holder) return new TableInUse(table, 'a session that this user cannot see')
  const { id, login, program, since } = holder
  const traits = [login && `user ${login}`, program, since && `in a transaction since ${since}`].filter(
    Boolean,
  )
  return new TableInUse(
    table,
    `${kind === 'mysql' ? 'what seems to be connection' : 'process'} ${id} (${traits.join(', ')})`,
  )
}

async function explainWait(database: Database, table: string): Promise<TableInUse> {
  const holders = database.kind === 'mysql' ? mysqlHolders : postgresHolders(table, sql`true`)
  // MySQL needs the privilege PROCESS for it.
  const [holder] = await database.rows(holders).catch(() => [])
  return inUse(database, table, holder)
}

/** An index that is built concurrently holds up nobody, but would wait for this writer without a word. */
export async function checkNoLongWriter(database: Database, table: string): Promise<void> {
  const now = await database.value(sql<string>`now()::text`)
  const hasBegun = sql`mode = 'RowExclusiveLock' AND backend_type = 'client backend' AND xact_start < ${now}::timestamptz`
  for (const deadline = Date.now() + LONG_WRITE_MS; ; await sleep(POLL_MS)) {
    const [holder] = await database.rows(postgresHolders(table, hasBegun))
    if (!holder) return
    if (Date.now() > deadline) throw inUse(database, table, holder)
  }
}

/** In one transaction. */
export async function alterOnPostgres(
  database: Database,
  table: string,
  statements: string[],
): Promise<void> {
  const name = quote('postgres', table)
  const isThere = await database.value(sql<boolean>`to_regclass(${name}) IS NOT NULL`)
  // This weaker lock lets writers through, so it may wait long enough to get rid of a vacuum.
  const opening = `SET LOCAL lock_timeout = ${VACUUM_WAIT_MS}; LOCK TABLE ${name} IN SHARE UPDATE EXCLUSIVE MODE;
    SET LOCAL lock_timeout = ${LOCK_WAIT_MS}`
  try {
    await database.query.transaction().execute(async (transaction) => {
      for (const statement of isThere ? [opening, ...statements] : statements)
        await sql.raw(statement).execute(transaction)
    })
  } catch (error) {
    throw codeOf(error) === 'database_busy' ? await explainWait(database, table) : error
  }
}

/** MySQL's own limit is in whole seconds, so a second connection watches the statement, and interrupts its wait. */
export function alterOnMysql(pool: Database, table: string, statement: string): Promise<void> {
  return pool.alone(async (database) => {
    await database.change(sql`SET lock_wait_timeout = 1`)
    const id = Number(await database.value(sql`CONNECTION_ID()`))
    const isWaiting = sql`(SELECT count(*) FROM information_schema.processlist
      WHERE id = ${id} AND state LIKE 'Waiting for%metadata lock')`
    let [isOver, wasInterrupted] = [false, false]
    async function watch(): Promise<void> {
      for (let movedAt = Date.now(); Date.now() - movedAt < LOCK_WAIT_MS; await sleep(POLL_MS)) {
        if (isOver) return
        if (Number(await pool.value(isWaiting)) === 0) movedAt = Date.now()
      }
      wasInterrupted = true
      await pool.change(sql.raw(`KILL QUERY ${id}`))
    }
    // Without it, the server's limit still holds.
    const watching = watch().catch(() => {})
    try {
      await database.change(sql.raw(statement))
    } catch (error) {
      const code = codeOf(error)
      const gaveUp = code === 'database_busy' || (wasInterrupted && code === 'database_error')
      throw gaveUp ? await explainWait(pool, table) : error
    } finally {
      isOver = true
      await watching
    }
  })
}
