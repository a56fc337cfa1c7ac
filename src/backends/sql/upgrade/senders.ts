import { sql } from 'kysely'
import { senderFinder } from '../../archive-senders'
import type { ArchiveStore, Place } from '../../archive-store'
import { positionAt } from '../archive/sql-reader'
import { sqlStores } from '../archive/sql-store'
import type { ColumnLayout } from '../layouts/layout'
import type { Batch, Move, Step } from './step'

const LACKS_SENDER = 'sender_id IS NULL OR sender_id = 0'

async function fillSenders(move: Move, after: Place | undefined, limit: number): Promise<Batch> {
  const { database } = move
  const store = (await sqlStores(database, async () => undefined)).find(
    ({ kind }) => kind === 'muc',
  ) as ArchiveStore
  const { changed, problems, next } = await store.fillSenders({}, { after, limit }, senderFinder())
  if (problems.length === 0) return { rows: changed, next }

  // The column may not be empty, and MongooseIM counts a room's own notices as the room's.
  const beyond = (place: Place | undefined) => {
    const position = positionAt(place)
    return position && database.engine.after(['room_id', 'id'], [position.archive, position.id])
  }
  const [start, end] = [beyond(after), beyond(next)]
  await move.changeRows(sql`
    UPDATE mam_muc_message SET sender_id = room_id
    WHERE (${sql.raw(LACKS_SENDER)}) AND id IN (${sql.raw(problems.map(({ id }) => BigInt(id)).join())})
      AND ${start ?? sql`1 = 1`} AND room_id <= ${positionAt(next)?.archive ?? 2 ** 31 - 1} AND NOT (${end ?? sql`1 = 0`})`)
  const warning = problems.some(({ code }) => code === 'unreadable')
    ? "Some groupchat messages have no readable sender, and now count as their room's. `ctl mam verify` lists those that are damaged."
    : undefined
  return { rows: changed + problems.length, next, warning }
}

export function senderStep(move: Move, actual: ColumnLayout | undefined): Step {
  return {
    table: move.table,
    summary: 'Give each message the sender that it names, or else its room',
    statements: [],
    blocks: 'never',
    rewrites: true,
    isNeeded: () => move.hasRows(actual && LACKS_SENDER),
    batch: (after, size) => fillSenders(move, after, size),
  }
}
