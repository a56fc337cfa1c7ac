import { formatBareJid } from '../../formats/xmpp/jid'
import { mapInLanes } from '../../support/concurrency'
import { checkParts } from '../../support/cursor'
import { groupBy, sum } from '../../support/lists'
import type { RowsStep } from '../archive-server'
import type { Count, Owners, Place, Walk } from '../archive-store'
import { inPasses, isAmong } from '../archive-walks'
import { PREFERENCES } from './layout'
import type { MessageTable, Row } from './message-table'
import { type Listing, listPartitions, type Partition, TOKEN } from './partitions'
import { LANES } from './session'

const tokenAt = (place: Place | undefined): bigint | undefined =>
  place && BigInt(`${checkParts(place, TOKEN)}`)
const placeOf = ({ next }: Listing): Place | undefined => (next === undefined ? undefined : [`${next}`])

/** One tombstone, for the range or for the whole partition. */
function deleteRange(table: MessageTable, partition: Partition, belowId: bigint | undefined): Promise<void> {
  const query = `DELETE FROM ${table.name} WHERE ${table.inPartition}`
  const params = [partition.owner, partition.copy]
  const deletion =
    belowId === undefined ? { query, params } : { query: `${query} AND id < ?`, params: [...params, belowId] }
  return table.session.write([deletion, ...table.forgetOffsets(partition)])
}

export function deleteMessages(
  table: MessageTable,
  owners: Owners,
  belowId: bigint | undefined,
  walk: Walk,
): Promise<Count> {
  // By their partitions, not by the first copies, so that a copy whose first is gone is found too.
  async function otherCopies(after?: Place): Promise<Count> {
    const listing = await table.list(owners, 'others', tokenAt(after))
    await mapInLanes(listing.partitions, LANES, async (partition) => {
      const older = await table.read(
        partition,
        { copies: 'others', columns: [], belowId, newestFirst: true },
        1,
      )
      if (older.length > 0) await deleteRange(table, partition, belowId)
    })
    return { messages: 0, next: placeOf(listing) }
  }

  async function firstCopies(after?: Place): Promise<Count> {
    const { rows, next } = await table.walk(
      owners,
      { copies: 'first', columns: [], belowId },
      { after, limit: walk.limit },
    )
    await mapInLanes([...groupBy(rows, ({ partition }) => partition.owner).values()], LANES, (group) => {
      const last = group.at(-1) as Row
      const isCut = rows.length === walk.limit && last === rows.at(-1)
      return deleteRange(table, last.partition, isCut ? last.cells.id + 1n : belowId)
    })
    return { messages: rows.length, next }
  }

  // Without a cutoff, a message that arrives between the passes would lose only its first copy.
  return inPasses(walk.after, otherCopies, firstCopies, ...(belowId === undefined ? [otherCopies] : []))
}

/** Archiving preferences, and the offsets that the server's own removal leaves. Those are a cache, and are not counted. */
export function extras(
  table: MessageTable,
  owners: Owners,
  remove: boolean,
  after: Place | undefined,
): Promise<RowsStep> {
  const { session, schema, layout, kind } = table
  const wanted = ({ partitions }: Listing) => partitions.filter(({ owner }) => isAmong(owners, kind, owner))

  async function offsets(place?: Place): Promise<RowsStep> {
    if (!remove || !schema.has(layout.offsets)) return { rows: [] }
    const listing = await listPartitions(session, { ...layout, table: layout.offsets }, tokenAt(place))
    await mapInLanes(wanted(listing), LANES, (partition) => session.write(table.forgetOffsets(partition)))
    return { rows: [], next: placeOf(listing) }
  }

  async function preferences(place?: Place): Promise<RowsStep> {
    if (!schema.has(PREFERENCES)) return { rows: [] }
    const listing = owners.jid
      ? { partitions: [{ token: 0n, owner: formatBareJid(owners.jid), copy: '' }] }
      : await listPartitions(session, { table: PREFERENCES, owner: 'user_jid' }, tokenAt(place))
    const name = session.qualified(PREFERENCES)
    const counts = await mapInLanes(wanted(listing), LANES, async ({ owner }) => {
      const rows = await session.rows<{ written: bigint | null }>(
        `SELECT writetime(behaviour) AS written FROM ${name} WHERE user_jid = ?`,
        [owner],
      )
      // A node stamps these by its own clock, which may be ahead of Cassandra's.
      const newest = rows.reduce((time, { written }) => (written && written > time ? written : time), 0n)
      const query = `DELETE FROM ${name} USING TIMESTAMP ? WHERE user_jid = ?`
      if (remove && rows.length > 0) await session.write([{ query, params: [newest, owner] }])
      return rows.length
    })
    return { rows: [{ table: `cassandra:${PREFERENCES}`, rows: sum(counts) }], next: placeOf(listing) }
  }

  return inPasses(after, offsets, preferences)
}
