// Every change reaches a message's first copy last. That is the one that is counted, so a job that was stopped is
// seen to be unfinished.
import { formatBareJid, formatJid, splitJid } from '../../formats/xmpp/jid'
import { mapInLanes } from '../../support/concurrency'
import { CtlError } from '../../support/errors'
import { chunksOf, groupBy } from '../../support/lists'
import type { MessageKey, NewMessage } from '../archive-store'
import { byArchive } from '../archive-walks'
import { withIds } from './lookups'
import type { MessageTable, Row } from './message-table'
import { LANES, type Statement } from './session'

interface Write extends Statement {
  owner: string
  copy: string
}

const STATEMENTS_PER_BATCH = 200
const batchBytes = {
  of: ({ params }: Write) => params.find((each): each is Buffer => Buffer.isBuffer(each))?.length ?? 0,
  most: 256 * 2 ** 10,
}

async function writeAll(
  table: MessageTable,
  writes: Write[],
  { movesRows }: { movesRows: boolean },
): Promise<void> {
  for (const isFirst of [false, true]) {
    const partitions = groupBy(
      writes.filter(({ copy }) => isFirst === (copy === '')),
      ({ owner, copy }) => `${owner}/${copy}`,
    )
    const batches = [...partitions.values()].flatMap((each) =>
      chunksOf(each, STATEMENTS_PER_BATCH, batchBytes),
    )
    await mapInLanes(batches, LANES, (batch) =>
      table.session.write([...batch, ...(movesRows ? table.forgetOffsets(batch[0] as Write) : [])]),
    )
  }
}

/** `party` is the other party's JID, or the nick. */
function copiesOf({ kind }: MessageTable, party: string): string[] {
  return [...new Set(['', kind === 'pm' ? formatBareJid(splitJid(party)) : '', party])]
}

function insertsOf(
  table: MessageTable,
  owner: string,
  { id, payload, from, with: other }: NewMessage,
): Write[] {
  const insert = (copy: string, cells: Record<string, string | undefined>): Write => {
    // A null would be stored as a tombstone.
    const given = Object.entries(cells).filter(([column, text]) => text !== undefined && table.has(column))
    const columns = [
      table.layout.owner,
      table.layout.copy,
      'id',
      'message',
      ...given.map(([column]) => column),
    ]
    const query = `INSERT INTO ${table.name} (${columns.join(', ')}) VALUES (${columns.map(() => '?').join(', ')})`
    return { owner, copy, query, params: [owner, copy, id, payload, ...given.map(([, text]) => text)] }
  }
  if (table.kind === 'muc') {
    const nick_name = from.resource
    const first = insert('', { nick_name, from_jid: other && formatBareJid(other) })
    return nick_name ? [first, insert(nick_name, { nick_name, from_jid: '' })] : [first]
  }
  const remote = other ?? from
  const cells = { from_jid: formatJid(from), remote_jid: formatJid(remote) }
  return copiesOf(table, cells.remote_jid).map((copy) => insert(copy, cells))
}

export async function addMessages(
  table: MessageTable,
  messages: NewMessage[],
  dryRun: boolean,
): Promise<number> {
  if (!table.has('from_jid') && messages.some((message) => message.with))
    throw new CtlError(
      'column_missing',
      `${table.layout.table} has no from_jid, which these messages need. Run \`ctl mam migrateSenders\` first.`,
    )
  const archives = await mapInLanes(byArchive(messages), LANES, async ([owner, group]) => {
    const present = await withIds(
      table,
      owner,
      group.map(({ id }) => id),
      [],
    )
    const ids = new Set(present.map(({ id }) => id))
    return group.filter(({ id }) => !ids.has(id)).map((message) => insertsOf(table, owner, message))
  })
  if (!dryRun) await writeAll(table, archives.flat(2), { movesRows: true })
  return archives.flat().length
}

/** A message's first copy names its others. */
export async function deleteEach(table: MessageTable, messages: MessageKey[]): Promise<number> {
  const query = `DELETE FROM ${table.name} WHERE ${table.inPartition} AND id = ?`
  const column = table.kind === 'pm' ? 'remote_jid' : 'nick_name'
  const archives = await mapInLanes(byArchive(messages), LANES, async ([owner, group]) => {
    const ids = group.map(({ id }) => id)
    return (await withIds(table, owner, ids, [column])).map(({ id, [column]: party }) =>
      copiesOf(table, party ?? '').map((copy) => ({ owner, copy, query, params: [owner, copy, id] })),
    )
  })
  await writeAll(table, archives.flat(2), { movesRows: true })
  return archives.flat().length
}

/** To select with the rows for `updateCells`. */
export const UPDATE_COLUMNS = ['message', 'writetime(message) AS written', 'ttl(message) AS lifetime']

/** In microseconds. Take it before the rows are read. */
export async function serverTime({ session }: MessageTable): Promise<bigint> {
  const query = 'SELECT toUnixTimestamp(now()) AS milliseconds FROM system.local'
  const [{ milliseconds }] = (await session.rows(query, [], { asTheServer: true })) as [
    { milliseconds: bigint },
  ]
  return milliseconds * 1000n
}

/**
 * An UPDATE would bring back a row that was deleted meanwhile. Stamped with the time of the read, it loses to such a
 * deletion. The new cell also expires with the message.
 */
export function updateCells(
  table: MessageTable,
  column: string,
  changes: { row: Row; value: unknown }[],
  readAt: bigint,
): Promise<void> {
  const query = `UPDATE ${table.name} USING TIMESTAMP ? AND TTL ? SET ${column} = ? WHERE ${table.inPartition} AND id = ?`
  const writes = changes.map(
    ({
      row: {
        partition: { owner, copy },
        cells,
      },
      value,
    }) => {
      const written = cells.written ?? 0n
      return {
        owner,
        copy,
        query,
        params: [written < readAt ? readAt : written + 1n, cells.lifetime ?? 0, value, owner, copy, cells.id],
      }
    },
  )
  return writeAll(table, writes, { movesRows: false })
}
