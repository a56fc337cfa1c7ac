import { sql } from 'kysely'
import { LAST_ID } from '../../../formats/archive/message-id'
import { splitJid } from '../../../formats/xmpp/jid'
import type { MessageKey, Owners } from '../../archive-store'
import { byArchive } from '../../archive-walks'
import type { Database } from '../database'
import type { Int64 } from '../tables'
import type { ArchiveTable, Position } from './archive-table'
import { numbersOf } from './sql-owners'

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

/**
 * Deletes the next `limit` older messages in the order of their keys. It goes on from the last, since a search from
 * the start would have to pass all that are deleted but not yet vacuumed.
 */
export async function deleteNext(
  database: Database,
  table: ArchiveTable,
  {
    owners,
    belowId = LAST_ID,
    after,
    limit,
  }: { owners: Owners; belowId?: bigint; after?: Position; limit: number },
): Promise<{ messages: number; last?: Position }> {
  const archives = await table.archivesFrom(owners, after)
  if (archives.length === 0) return { messages: 0 }
  let messages = 0
  for (const where of table.rangesFrom(archives, after)) {
    const older = sql`FROM ${table.table} WHERE ${where} AND id < ${belowId}`
    const [row] = await database.rows(sql<{ archive: number; id: Int64 }>`
      SELECT ${table.owner} AS archive, id ${older} ORDER BY 1, 2 LIMIT 1 OFFSET ${Math.max(0, limit - messages - 1)}`)
    const last = row && { archive: Number(row.archive), id: BigInt(row.id) }
    messages += await database.transaction(async (transaction) => {
      const remove = (bound: unknown) => transaction.change(sql`DELETE ${older} AND ${bound}`)
      if (!last) return remove(sql`1 = 1`)
      const before = last.archive === archives[0] ? 0 : await remove(sql`${table.owner} < ${last.archive}`)
      return before + (await remove(sql`${table.owner} = ${last.archive} AND id <= ${last.id}`))
    })
    if (last) return { messages, last }
  }
  return { messages, last: { archive: archives.at(-1) as number, id: LAST_ID } }
}
