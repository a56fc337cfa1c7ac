// Changes to tables that a live server may be using. They work through PgBouncer in transaction mode too.

import { createHash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { type RawBuilder, sql } from 'kysely'
import { codeOf } from '../../support/errors'
import type { Database } from './database'
import { indexStatement, keyDefinition, quote } from './layouts/ddl'
import type { IndexLayout } from './layouts/layout'
import { alterOnMysql, alterOnPostgres, checkNoLongWriter } from './table-locks'

/** It shows in the server's list of running statements. */
const MARK = '/* ctl schema change */'
const POLL_MS = 100

/** A statement goes on in the server when the process that sent it is killed. */
async function awaitAbandonedChanges(database: Database): Promise<void> {
  const running =
    database.kind === 'mysql'
      ? sql`information_schema.processlist WHERE db = DATABASE() AND info`
      : sql`pg_stat_activity WHERE datname = current_database() AND state = 'active' AND query`
  while (Number(await database.value(sql`(SELECT count(*) FROM ${running} LIKE ${`${MARK}%`})`)) > 0)
    await sleep(POLL_MS)
}

/**
 * Runs `work` while no other ctl process changes the schema. The lock belongs to a transaction on a second connection:
 * a session's lock would stay behind in a pooler, and some statements cannot run in a transaction.
 */
export async function exclusively<Result>(database: Database, work: () => Promise<Result>): Promise<Result> {
  await database.ping()
  if (database.kind === 'sqlite' || database.engine.isCockroach?.()) return work()
  const guarded = async () => {
    await awaitAbandonedChanges(database)
    return { result: await work() }
  }
  const key = createHash('sha256')
    .update(`ctl schema ${database.address.kind === 'mysql' && database.address.database}`)
    .digest()
  for (;;) {
    const outcome = await database.query.transaction().execute(async (holder) => {
      const ask = async (expression: RawBuilder<unknown>) =>
        (await sql<{ answer: unknown }>`SELECT ${expression} AS answer`.execute(holder)).rows[0]?.answer
      if (database.kind === 'mysql') {
        if ((await ask(sql`GET_LOCK(${key.toString('hex')}, 0)`)) !== 1) return undefined
        // A connection that is lost has released its locks.
        return guarded().finally(() => ask(sql`RELEASE_LOCK(${key.toString('hex')})`).catch(() => {}))
      }
      // Polled, because a concurrent index build waits for every running statement, a waiting one included.
      if (!(await ask(sql`pg_try_advisory_xact_lock(${key.readBigInt64BE()})`))) return undefined
      // This also ends the last statement's snapshot, which such a build would wait for.
      await sql`SET LOCAL idle_in_transaction_session_timeout = 0`.execute(holder)
      return guarded()
    })
    if (outcome) return outcome.result
    await sleep(POLL_MS)
  }
}

/**
 * A change to a large table takes as long as it takes. On PostgreSQL they are one transaction, unless they may not be.
 * Throws TableInUse.
 */
export async function runChanges(pool: Database, table: string, changes: string[]): Promise<void> {
  const database = pool.withPatience({ timeoutMs: Number.POSITIVE_INFINITY })
  const statements = changes.map((statement) => `${MARK} ${statement}`)
  if (database.kind === 'postgres' && !database.engine.isCockroach?.()) {
    if (!changes.some((statement) => /^\w+ (UNIQUE )?INDEX CONCURRENTLY/.test(statement)))
      return alterOnPostgres(database, table, statements)
    await checkNoLongWriter(pool, table)
  }
  for (const statement of statements)
    await (database.kind === 'mysql'
      ? alterOnMysql(pool, table, statement)
      : database.change(sql.raw(statement)))
}

/** Whether an index of that name is there and usable. Undefined if there is none. */
async function isValid(database: Database, name: string): Promise<boolean | undefined> {
  return (
    (await database.value(
      sql<boolean | null>`(SELECT indisvalid FROM pg_index WHERE indexrelid = to_regclass(${name}))`,
    )) ?? undefined
  )
}

/** The statements that build an index on PostgreSQL without blocking writers, in groups for `runChanges`. */
async function postgresBuild(database: Database, table: string, index: IndexLayout): Promise<string[][]> {
  async function concurrently(on: string, schema: string, name: string): Promise<string[][]> {
    const qualified = schema + quote('postgres', name)
    const state = await isValid(database, qualified)
    const creation = [indexStatement('postgres', on, { ...index, name }, { concurrently: true })]
    // An interrupted build leaves an index that queries never use.
    return state ? [] : [...(state === false ? [[`DROP INDEX CONCURRENTLY ${qualified}`]] : []), creation]
  }
  const [parent, name] = [quote('postgres', table), quote('postgres', index.name)]
  const parts = await database.rows(sql<{ name: string; schema: string; isleaf: boolean }>`
    SELECT relname AS name, relnamespace::regnamespace::text AS schema, isleaf
    FROM pg_partition_tree(${parent}) JOIN pg_class ON oid = relid WHERE relkind <> 'f' ORDER BY 1`)
  if (parts.length === 0) return concurrently(parent, '', index.name)

  // A partitioned table cannot build concurrently, but it adopts the indexes that its partitions have.
  const state = await isValid(database, name)
  if (state) return []
  const groups = state === false ? [[`DROP INDEX ${name}`]] : []
  for (const part of parts.filter(({ isleaf }) => isleaf)) {
    const suffix = createHash('sha256').update(`${part.name} ${index.name}`).digest('hex').slice(0, 8)
    groups.push(
      ...(await concurrently(
        `${part.schema}.${quote('postgres', part.name)}`,
        `${part.schema}.`,
        `${[...part.name].slice(0, 13).join('')}_${suffix}`,
      )),
    )
  }
  return [...groups, [indexStatement('postgres', parent, index)]]
}

export const ONLINE = 'LOCK=NONE'

/** The statements that give a table this index, in groups for `runChanges`. There are none if one of its name is there. */
export async function indexBuild(database: Database, table: string, index: IndexLayout): Promise<string[][]> {
  const { kind } = database
  if (kind === 'postgres' && !database.engine.isCockroach?.()) return postgresBuild(database, table, index)
  if (kind !== 'mysql')
    return [[indexStatement(kind, quote(kind, table), index).replace('INDEX', '$& IF NOT EXISTS')]]
  const existing = sql`(SELECT count(*) FROM information_schema.statistics
    WHERE table_schema = DATABASE() AND table_name = ${table} AND index_name = ${index.name})`
  return Number(await database.value(existing)) > 0
    ? []
    : [[`ALTER TABLE ${quote(kind, table)} ADD ${keyDefinition(kind, index)}, ${ONLINE}`]]
}

export async function addIdColumn(database: Database, table: string, column: string): Promise<void> {
  const isThere = async () => (await database.catalog()).get(table)?.has(column)
  if (await isThere()) return
  // A lock on the table then shows within the usual time.
  await database.forScanOf(table)
  const { kind } = database
  const statement = `ALTER TABLE ${quote(kind, table)} ADD COLUMN ${quote(kind, column)} ${kind === 'mysql' ? 'INT UNSIGNED' : 'INTEGER'}`
  await exclusively(
    database,
    async () => (await isThere()) || runChanges(database, table, [statement]),
  ).catch(async (error) => {
    // SQLite and CockroachDB have no lock to take, so another process may have been quicker.
    if (codeOf(error) !== 'database_error' || !(await isThere())) throw error
  })
}

export async function addIndex(
  database: Database,
  table: string,
  name: string,
  column: string,
): Promise<void> {
  await database.forScanOf(table)
  await exclusively(database, async () => {
    for (const group of await indexBuild(database, table, { name, kind: 'plain', columns: [column] }))
      await runChanges(database, table, group)
  })
}
