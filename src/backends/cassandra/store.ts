import { formatOf, type StoredFormat, storedFormats } from '../../formats/archive/payload'
import type { ArchiveKind } from '../../formats/archive/settings'
import { type BareJid, formatBareJid, splitJid } from '../../formats/xmpp/jid'
import type { Territory } from '../../formats/xmpp/territory'
import { mapInLanes } from '../../support/concurrency'
import { chunksOf, sum } from '../../support/lists'
import type { HostStep } from '../archive-hosts'
import type { RowsStep, StandaloneStore } from '../archive-server'
import type {
  AddOptions,
  Count,
  Filter,
  MessageKey,
  NewMessage,
  Owners,
  Page,
  Place,
  Problem,
  Refusal,
  Revision,
  Search,
  SearchResult,
  Totals,
  Walk,
} from '../archive-store'
import { inPasses, type Rows, readCautiously, sortOut, totalsByScan, walkAll } from '../archive-walks'
import { deleteMessages, extras } from './deletion'
import { nextHost } from './hosts'
import { layouts } from './layout'
import { latest, mayLackSenders, toMessage, writtenBy } from './lookups'
import { type Copies, MessageTable, placeAfter, type Row, type RowQuery } from './message-table'
import { addIndex, addTextColumn } from './schema-changes'
import type { Session } from './session'
import { addMessages, deleteEach, serverTime, UPDATE_COLUMNS, updateCells } from './writes'

const ROWS_PER_COUNT = 10_000

function toProblems(refused: { row: Row; refusal: Refusal }[]): Problem[] {
  return refused.map(({ row, refusal }) => ({
    owner: splitJid(row.partition.owner),
    id: row.cells.id,
    ...refusal,
  }))
}

export class CassandraStore implements StandaloneStore {
  readonly backend = 'cassandra'
  readonly formats = storedFormats
  readonly senderField = 'from_jid'
  readonly name: string
  readonly table: string
  private opened?: Promise<MessageTable>

  constructor(
    private readonly session: Session,
    readonly kind: ArchiveKind,
  ) {
    this.name = session.name
    this.table = `cassandra:${layouts[kind].table}`
  }

  async knows(territory: Territory): Promise<boolean> {
    const table = await this.open()
    const query: RowQuery = { copies: 'first', columns: [] }
    for await (const { rows } of walkAll((after) => table.walk({ territory }, query, { after, limit: 1 })))
      if (rows.length > 0) return true
    return false
  }

  async nextHost(after?: Place): Promise<HostStep> {
    return nextHost(await this.open(), after)
  }

  async scan(owners: Owners, walk: Walk, belowId?: bigint): Promise<Page> {
    const table = await this.open()
    const query: RowQuery = { copies: 'first', columns: table.messageColumns, belowId }
    const { rows, next } = await this.read(owners, query, walk)
    return { messages: rows.map((row) => toMessage(table, row)), examined: rows.length, next }
  }

  async latest(owner: BareJid, search: Search, limit: number): Promise<SearchResult> {
    return latest(await this.open(), owner, search, limit)
  }

  /** By reading, since count(*) times out on a large partition. */
  async count(owners: Owners, { belowId, formats, withoutSender }: Filter, after?: Place): Promise<Count> {
    const table = await this.open()
    const columns = table.messageColumns.filter((column) => (column === 'message' ? formats : withoutSender))
    const { rows, next } = await this.read(
      owners,
      { copies: 'first', columns, belowId, newestFirst: true },
      { after, limit: ROWS_PER_COUNT },
    )
    const passes = (row: Row) =>
      (formats?.includes(formatOf(row.payload)) ?? true) && !(withoutSender && row.cells.from_jid)
    return { messages: rows.filter(passes).length, next }
  }

  totals(owners: Owners, after?: Place, limit?: number): Promise<Totals> {
    return totalsByScan(this, owners, after, limit)
  }

  async delete(owners: Owners, belowId: bigint | undefined, walk: Walk): Promise<Count> {
    return deleteMessages(await this.open(), owners, belowId, walk)
  }

  async deleteEach(messages: MessageKey[]): Promise<number> {
    return deleteEach(await this.open(), messages)
  }

  async add(messages: NewMessage[], { dryRun, after }: AddOptions): Promise<number> {
    await after
    return addMessages(await this.open(), messages, dryRun)
  }

  async rewrite(
    owners: Owners,
    formats: StoredFormat[],
    walk: Walk,
    change: (payload: Buffer) => Buffer | Refusal,
  ): Promise<Revision> {
    const table = await this.open()
    const pass =
      (copies: Copies) =>
      async (after?: Place): Promise<Revision> => {
        const readAt = await serverTime(table)
        const { rows, next } = await this.read(
          owners,
          { copies, columns: UPDATE_COLUMNS, newestFirst: true },
          { after, limit: walk.limit },
        )
        const { accepted, refused } = sortOut(
          rows.filter(({ payload }) => formats.includes(formatOf(payload))),
          change,
        )
        await updateCells(table, 'message', accepted, readAt)
        return copies === 'first'
          ? {
              examined: rows.length,
              changed: accepted.length,
              missed: 0,
              problems: toProblems(refused),
              next,
            }
          : { examined: 0, changed: 0, missed: 0, problems: [], next }
      }
    return inPasses(walk.after, pass('others'), pass('first'))
  }

  async prepareSenders(): Promise<void> {
    await addTextColumn(this.session, (await this.open()).layout.table, this.senderField)
    this.opened = undefined
  }

  async fillSenders(
    owners: Owners,
    walk: Walk,
    find: (payload: Buffer) => BareJid | Refusal,
  ): Promise<Revision> {
    const table = await this.open()
    const readAt = await serverTime(table)
    const columns = [...UPDATE_COLUMNS, this.senderField]
    const { rows, next } = await this.read(owners, { copies: 'first', columns, newestFirst: true }, walk)
    // In parts, so that the server writes one while we decode the next.
    const parts = await mapInLanes(
      chunksOf(
        rows.filter(({ cells }) => !cells.from_jid),
        1000,
      ),
      3,
      async (part) => {
        const { accepted, refused } = sortOut(part, find)
        await updateCells(
          table,
          this.senderField,
          accepted.map(({ row, value }) => ({ row, value: formatBareJid(value) })),
          readAt,
        )
        return { changed: accepted.length, problems: toProblems(refused) }
      },
    )
    const changed = sum(parts.map((part) => part.changed))
    return {
      examined: rows.length,
      changed,
      missed: 0,
      problems: parts.flatMap(({ problems }) => problems),
      next,
    }
  }

  async finishSenders(): Promise<void> {
    await addIndex(this.session, layouts.muc.table, this.senderField)
  }

  async writtenBy(sender: BareJid, rooms: Owners, after?: Place): Promise<Page> {
    return writtenBy(await this.open(), sender, rooms, after)
  }

  async mayLackSenders(): Promise<boolean> {
    return mayLackSenders(await this.open())
  }

  async extras(owners: Owners, { remove, after }: { remove: boolean; after?: Place }): Promise<RowsStep> {
    return extras(await this.open(), owners, remove, after)
  }

  open(): Promise<MessageTable> {
    this.opened ??= MessageTable.open(this.session, this.kind)
    return this.opened
  }

  private async read(owners: Owners, query: RowQuery, walk: Walk): Promise<Rows<Row>> {
    const table = await this.open()
    return readCautiously(
      walk,
      (after, limit) => table.walk(owners, query, { ...walk, after, limit }),
      placeAfter,
    )
  }
}
