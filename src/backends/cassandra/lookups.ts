// Reading by a party or a sender, in place of walking the ring.
import { LAST_ID } from '../../formats/archive/message-id'
import { type BareJid, formatBareJid, formatJid, splitJid } from '../../formats/xmpp/jid'
import { mapInLanes } from '../../support/concurrency'
import { ANY_TEXT, checkParts, SIGNED_DIGITS } from '../../support/cursor'
import { chunksOf } from '../../support/lists'
import type { Owners, Page, Place, Search, SearchResult, StoredMessage } from '../archive-store'
import { CAUTIOUS_ROWS, isAmong, withinPage } from '../archive-walks'
import { type Cells, type MessageTable, type Row, toRow } from './message-table'
import { LANES } from './session'

const IDS_PER_LOOKUP = 100
const ROOMS_SAMPLED = 500

const firstCopyOf = (owner: string) => ({ token: 0n, owner, copy: '' })

export function toMessage({ kind }: MessageTable, { partition, cells, payload }: Row): StoredMessage {
  const owner = splitJid(partition.owner)
  const { id, from_jid, remote_jid, nick_name } = cells
  if (kind === 'pm') return { owner, id, payload, from: from_jid ?? '', with: remote_jid ?? '' }
  const from = nick_name ? `${partition.owner}/${nick_name}` : partition.owner
  return { owner, id, payload, from, with: from_jid || null }
}

/** The first copies that have these ids, newest first. */
export async function withIds(
  table: MessageTable,
  owner: string,
  ids: bigint[],
  columns: string[],
  asTheServer = false,
): Promise<Cells[]> {
  const query = `SELECT ${['id', ...columns].join(', ')} FROM ${table.name} WHERE ${table.inPartition} AND id IN ?`
  const found = []
  for (const chunk of chunksOf(ids, IDS_PER_LOOKUP))
    found.push(...(await table.session.rows<Cells>(query, [owner, '', chunk], { asTheServer })))
  return found
}

/** A search reads as the server does, and so works while that does. */
export async function latest(
  table: MessageTable,
  jid: BareJid,
  search: Search,
  wanted: number,
): Promise<SearchResult> {
  const { party, fromId = 0n, belowId = LAST_ID } = search
  const [owner, limit] = [formatBareJid(jid), Math.min(wanted, CAUTIOUS_ROWS)]
  const read = (copy: string, columns: string[], sender?: string) =>
    table.session.rows<Cells>(
      `SELECT ${['id', ...columns].join(', ')} FROM ${table.name} WHERE ${table.inPartition} AND id >= ? AND id < ?
        ${sender ? 'AND from_jid = ? LIMIT ? ALLOW FILTERING' : 'LIMIT ?'}`,
      [owner, copy, fromId, belowId, ...(sender ? [sender] : []), limit],
      { asTheServer: true },
    )

  const columns = table.messageColumns
  let examined: Cells[]
  let found: Cells[] | undefined
  if (!party || table.kind === 'pm') examined = await read(party ? formatJid(party) : '', columns)
  else if (formatBareJid(party) !== owner)
    examined = table.has('from_jid') ? await read('', columns, formatBareJid(party)) : []
  else if (party.resource) {
    // Only the first copy has the sender.
    examined = await read(party.resource, [])
    found = await withIds(
      table,
      owner,
      examined.map(({ id }) => id),
      columns,
      true,
    )
  } else {
    examined = await read('', columns)
    found = examined.filter(({ nick_name }) => !nick_name)
  }
  const all = (found ?? examined).map((cells) => toMessage(table, toRow(firstCopyOf(owner), cells)))
  const messages = withinPage(all)
  const last = messages.length < all.length ? messages.at(-1) : examined[limit - 1]
  return { messages, examined: examined.length, lastId: last?.id }
}

/** It uses the index on from_jid, if there is one. */
export async function writtenBy(
  table: MessageTable,
  sender: BareJid,
  rooms: Owners,
  after: Place | undefined,
): Promise<Page> {
  const read = async (where: string, ...params: unknown[]) => {
    const rows = await table.session.rows<Cells & { room_jid: string }>(
      `SELECT room_jid, id, ${table.messageColumns.join(', ')} FROM ${table.name}
        WHERE from_jid = ? ${where} LIMIT ${CAUTIOUS_ROWS} ALLOW FILTERING`,
      [formatBareJid(sender), ...params],
    )
    return rows.map((cells) => toRow(firstCopyOf(cells.room_jid), cells))
  }
  async function readAfter([room, id]: Place): Promise<Row[]> {
    if (id === undefined) return read('')
    const rest = await read(`AND ${table.inPartition} AND id < ?`, room, '', BigInt(id))
    return rest.length > 0 ? rest : read("AND token(room_jid, with_nick) > token(?, '')", room)
  }
  const placeOf = ({ partition, cells }: Row): Place => [partition.owner, `${cells.id}`]

  let place = after ? checkParts(after, ANY_TEXT, SIGNED_DIGITS) : []
  while (table.has('from_jid')) {
    const rows = await readAfter(place)
    if (rows.length === 0) break
    // The place that is given out names no room but those that were asked for.
    const wanted = withinPage(rows.filter(({ partition }) => isAmong(rooms, 'muc', partition.owner)))
    place = placeOf((wanted.at(-1) ?? rows.at(-1)) as Row)
    if (wanted.length > 0)
      return { messages: wanted.map((row) => toMessage(table, row)), examined: rows.length, next: place }
  }
  return { messages: [], examined: 0 }
}

/** Cassandra cannot look for nulls. They are in the oldest messages, which the migration takes last. */
export async function mayLackSenders(table: MessageTable): Promise<boolean> {
  if (!table.schema.indexOn(table.layout.table, 'from_jid')) return true
  let from: bigint | undefined
  for (let seen = 0; seen < ROOMS_SAMPLED; ) {
    const { partitions, next } = await table.list({}, 'first', from)
    const oldest = await mapInLanes(partitions, LANES, (room) =>
      table.read(room, { copies: 'first', columns: ['from_jid', 'nick_name'] }, 5),
    )
    if (oldest.flat().some(({ cells }) => cells.nick_name && !cells.from_jid)) return true
    if (next === undefined) break
    ;[from, seen] = [next, seen + partitions.length + 1]
  }
  return false
}
