import { sql } from 'kysely'
import { LAST_ID } from '../../../formats/archive/message-id'
import { splitJid } from '../../../formats/xmpp/jid'
import type { MessageKey, Owners } from '../../archive-store'
import { byArchive } from '../../archive-walks'
import type { Database } from '../database'
import type { Int64 } from '../tables'
import type { ArchiveTable, Position } from './archive-table'
import { ARCHIVES_PER_STEP, numbersOf } from './sql-owners'

const FEW_ARCHIVES = 10

export async function deleteEach(
  database: Database,
  table: ArchiveTable,
  messages: MessageKey[],
): Promise<number> {
  const archives = byArchive(messages)
  const numbers = await numbersOf(
    database,
    archives.map(([owner]) => splitJid(owner)),
    false,
  )
  const keys = archives.flatMap(([owner, group]) => {
    const archive = numbers.get(owner)
    return archive === undefined ? [] : group.map(({ id }) => ({ archive, id }))
  })
  if (keys.length === 0) return 0
  return database.transaction(async (transaction) => {
    let deleted = 0
    for (const some of table.exactly(keys))
      deleted += await transaction.change(sql`DELETE FROM ${table.table} WHERE ${some}`)
    return deleted
  })
}

interface Range {
  belowId: bigint
  after?: Position
  limit: number
}

interface Deletion {
  messages: number
  /** Undefined at the end. */
  last?: Position
}

/** `last` is undefined if these archives have no older message left. */
async function deleteAmong(
  database: Database,
  table: ArchiveTable,
  archives: number[],
  { belowId, after, limit }: Range,
): Promise<Deletion> {
  let messages = 0
  for (const where of table.rangesFrom(archives, after)) {
    const older = sql`FROM ${table.table} WHERE ${where} AND id < ${belowId}`
    const [row] = await database.rows(sql<{ archive: number; id: Int64 }>`
      SELECT ${table.owner} AS archive, id ${older} ORDER BY 1, 2 LIMIT 1 OFFSET ${Math.max(0, limit - messages - 1)}`)
    const last = row && { archive: Number(row.archive), id: BigInt(row.id) }
    messages += await database.transaction(async (transaction) => {
      const remove = (bound: unknown) => transaction.change(sql`DELETE ${older} AND ${bound}`)
      if (!last) return remove(sql`1 = 1`)
      const before = await remove(sql`${table.owner} < ${last.archive}`)
      return before + (await remove(sql`${table.owner} = ${last.archive} AND id <= ${last.id}`))
    })
    if (last) return { messages, last }
  }
  return { messages }
}

/**
 * Deletes the next `limit` older messages in the order of their keys. It goes on from the last, since a search from
 * the start would have to pass all that are deleted but not yet vacuumed.
 */
export async function deleteNext(
  database: Database,
  table: ArchiveTable,
  owners: Owners,
  { belowId, after, limit }: Range,
): Promise<Deletion> {
  let [messages, from] = [0, after]
  // A few large archives fill a batch, and listing many takes about as long as deleting it.
  for (const count of [FEW_ARCHIVES, ARCHIVES_PER_STEP]) {
    const archives = await table.archivesFrom(owners, from, count)
    const done = await deleteAmong(database, table, archives, {
      belowId,
      after: from,
      limit: limit - messages,
    })
    messages += done.messages
    if (done.last || archives.length < count) return { messages, last: done.last }
    from = { archive: archives.at(-1) as number, id: LAST_ID }
  }
  return { messages, last: from }
}
