// Changes to a table that a live server is using. Each can be run again, and by several processes at once.
import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import type { Database } from './database'

/** A change to a large table takes as long as it takes. */
async function forRewriteOf(database: Database, table: string): Promise<Database> {
  return (await database.forScanOf(table)).withPatience({ timeoutMs: Number.POSITIVE_INFINITY })
}

export async function addIdColumn(database: Database, table: string, column: string): Promise<void> {
  const isThere = async (connection: Database) => (await connection.catalog()).get(table)?.has(column)
  if (await isThere(database)) return
  await (await forRewriteOf(database, table)).transaction(async (transaction) => {
    if (await isThere(transaction)) return
    // While ALTER waits for a long query, every other query on the table waits behind it.
    if (database.kind === 'postgres') await transaction.change(sql`SET LOCAL lock_timeout = '5s'`)
    const type = sql.raw(database.kind === 'mysql' ? 'INT UNSIGNED' : 'INTEGER')
    await transaction.change(sql`ALTER TABLE ${sql.id(table)} ADD COLUMN ${sql.id(column)} ${type}`)
  }, `the columns of ${table}`)
}

export async function addIndex(pool: Database, table: string, name: string, column: string): Promise<void> {
  const database = await forRewriteOf(pool, table)
  const definition = sql`${sql.id(name)} ON ${sql.id(table)} (${sql.id(column)})`
  const { address } = database
  if (address.kind === 'mysql') {
    const existing = sql`(SELECT count(*) FROM information_schema.statistics
      WHERE table_schema = DATABASE() AND table_name = ${table} AND index_name = ${name})`
    await database.transaction(async (transaction) => {
      if (Number(await transaction.value(existing)) === 0)
        await transaction.change(sql`CREATE INDEX ${definition}`)
    }, `the indexes of ${table}`)
  } else if (address.kind === 'sqlite' || database.engine.isCockroach?.()) {
    await database.change(sql`CREATE INDEX IF NOT EXISTS ${definition}`)
  } else {
    await database.query.connection().execute(async (session) => {
      const ask = async (expression: ReturnType<typeof sql>) =>
        (await sql<{ answer: boolean | null }>`SELECT ${expression} AS answer`.execute(session)).rows[0]
          ?.answer
      // Polled, because a concurrent build waits for every open statement, a waiting one included.
      while (!(await ask(sql`pg_try_advisory_lock(hashtext(${name}))`))) await sleep(200)
      try {
        const isValid = await ask(
          sql`(SELECT indisvalid FROM pg_index WHERE indexrelid = to_regclass(${name}))`,
        )
        // An interrupted build leaves an index that queries never use.
        if (isValid === false) await sql`DROP INDEX CONCURRENTLY ${sql.id(name)}`.execute(session)
        if (!isValid) await sql`CREATE INDEX CONCURRENTLY ${definition}`.execute(session)
      } finally {
        await ask(sql`pg_advisory_unlock(hashtext(${name}))`).catch(() => {})
      }
    })
  }
}
