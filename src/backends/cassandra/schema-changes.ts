import { setTimeout as sleep } from 'node:timers/promises'
import { CtlError } from '../../support/errors'
import { SCAN_TIMEOUTS } from '../patience'
import { hasKeyspace, indexedColumns, readSchema, tableDefinitions } from './layout'
import type { Session } from './session'

export async function addTextColumn(session: Session, table: string, column: string): Promise<void> {
  const isThere = async () => (await readSchema(session)).has(table, column)
  if (await isThere()) return
  await session.define(`ALTER TABLE ${session.qualified(table)} ADD ${column} text`).catch(async (error) => {
    // Another shard may have been quicker.
    if (!(await isThere())) throw error
  })
}

/** The server builds an index in the background, and refuses to use it until then. This waits for our coordinator's part. */
export async function addIndex(session: Session, table: string, column: string): Promise<string> {
  const find = async () => (await readSchema(session)).indexOn(table, column)
  if (!(await find()))
    await session.define(`CREATE INDEX IF NOT EXISTS ON ${session.qualified(table)} (${column})`)
  const name = `${await find()}`
  const { timeoutMs } = session.patience
  const deadline = Date.now() + timeoutMs * SCAN_TIMEOUTS
  const query = 'SELECT index_name FROM system."IndexInfo" WHERE table_name = ? AND index_name = ?'
  while ((await session.rows(query, [session.keyspace, name], { asTheServer: true })).length === 0) {
    if (Date.now() > deadline)
      throw new CtlError(
        'database_timeout',
        `${session.name} is still building ${name}. Run this again to go on waiting.`,
      )
    await sleep(100)
  }
  return name
}

/** Gives the names of the tables and indexes that were missing. */
export async function createMissing(
  session: Session,
  replicationFactor: number | undefined,
): Promise<string[]> {
  if (replicationFactor && !(await hasKeyspace(session))) {
    await session.define(
      `CREATE KEYSPACE IF NOT EXISTS "${session.keyspace}" WITH replication = {'class': 'SimpleStrategy', 'replication_factor': ${Number(replicationFactor)}}`,
    )
  }
  const created = []
  const before = await readSchema(session)
  for (const [table, definition] of Object.entries(tableDefinitions).filter(
    ([table]) => !before.has(table),
  )) {
    await session.define(`CREATE TABLE IF NOT EXISTS ${session.qualified(table)} ${definition}`)
    created.push(table)
  }
  const schema = await readSchema(session)
  for (const [table, column] of indexedColumns)
    if (schema.has(table, column) && !schema.indexOn(table, column))
      created.push(await addIndex(session, table, column))
  return created
}
