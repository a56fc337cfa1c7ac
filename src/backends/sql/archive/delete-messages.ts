import { sql } from 'kysely'
import { splitJid } from '../../../formats/xmpp/jid'
import { chunksOf } from '../../../support/lists'
import type { MessageKey } from '../../archive-store'
import { byArchive } from '../../archive-walks'
import type { Database } from '../database'
import type { ArchiveTable } from './archive-table'
import { numbersOf } from './sql-owners'

const ARCHIVES_PER_STATEMENT = 100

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
  const conditions = archives.flatMap(([owner, group]) => {
    const ids = sql.raw(group.map(({ id }) => BigInt(id)).join())
    return numbers.has(owner) ? sql`(${table.owner} = ${numbers.get(owner)} AND id IN (${ids}))` : []
  })
  if (conditions.length === 0) return 0
  return database.transaction(async (transaction) => {
    let deleted = 0
    for (const chunk of chunksOf(conditions, ARCHIVES_PER_STATEMENT))
      deleted += await transaction.change(sql`DELETE FROM ${table.table} WHERE ${sql.join(chunk, sql` OR `)}`)
    return deleted
  })
}
