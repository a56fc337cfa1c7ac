import type { ArchiveKind } from '../../formats/archive/settings'
import { formatBareJid } from '../../formats/xmpp/jid'
import { ANY_TEXT, badCursor, checkParts, SIGNED_DIGITS } from '../../support/cursor'
import { CtlError } from '../../support/errors'
import type { Owners, Place, Shard, Walk } from '../archive-store'
import { isAmong, type Rows } from '../archive-walks'
import { layouts, readSchema, type Schema } from './layout'
import { type Listing, listPartitions, type Partition, partitionsOf, TOKEN } from './partitions'
import { LANES, type Session, type Statement } from './session'

export interface Cells {
  id: bigint
  message?: Buffer | null
  from_jid?: string | null
  remote_jid?: string | null
  nick_name?: string | null
  /** Of `message`: when it was written, and the seconds until it expires. */
  written?: bigint | null
  lifetime?: number | null
}

export interface Row {
  partition: Partition
  cells: Cells
  /** Empty if it was not asked for. */
  payload: Buffer
}

export type Copies = 'first' | 'others'

export interface RowQuery {
  copies: Copies
  columns: string[]
  belowId?: bigint
  newestFirst?: boolean
}

/** Bounds a step that finds little. */
const LISTINGS_PER_STEP = 20
const NOTHING = Buffer.alloc(0)

export const toRow = (partition: Partition, cells: Cells): Row => ({
  partition,
  cells,
  payload: cells.message ?? NOTHING,
})

export function placeAfter({ partition: { token, owner, copy }, cells }: Row): Place {
  return [`${token}`, owner, copy, `${cells.id}`]
}

/** mam_message or mam_muc_message. */
export class MessageTable {
  readonly layout: (typeof layouts)[ArchiveKind]
  /** For CQL. */
  readonly name: string
  /** Takes the owner and the copy. */
  readonly inPartition: string

  private constructor(
    readonly session: Session,
    readonly kind: ArchiveKind,
    readonly schema: Schema,
  ) {
    this.layout = layouts[kind]
    this.name = session.qualified(this.layout.table)
    this.inPartition = `${this.layout.owner} = ? AND ${this.layout.copy} = ?`
  }

  static async open(session: Session, kind: ArchiveKind): Promise<MessageTable> {
    const schema = await readSchema(session)
    if (schema.has(layouts[kind].table)) return new MessageTable(session, kind, schema)
    throw new CtlError(
      'table_missing',
      `${session.name} has no ${layouts[kind].table}. Check that this is MongooseIM's keyspace. For a new one, run \`ctl database init\`.`,
    )
  }

  has(column: string): boolean {
    return this.schema.has(this.layout.table, column)
  }

  /** All that describe a message, as far as this version has them. */
  get messageColumns(): string[] {
    return ['message', ...this.layout.parties.filter((column) => this.has(column))]
  }

  /** To go with any change to which rows a partition has. */
  forgetOffsets({ owner, copy }: Omit<Partition, 'token'>): Statement[] {
    const { offsets } = this.layout
    const query = `DELETE FROM ${this.session.qualified(offsets)} WHERE ${this.inPartition}`
    return this.schema.has(offsets) ? [{ query, params: [owner, copy] }] : []
  }

  async list(owners: Owners, copies: Copies, from: bigint | undefined, shard?: Shard): Promise<Listing> {
    const { session, layout, kind } = this
    const owner = owners.jid && formatBareJid(owners.jid)
    let listing: Listing
    if (owner && copies === 'first')
      listing = { partitions: shard?.index ? [] : [{ token: 0n, owner, copy: '' }] }
    else if (owner && this.schema.indexOn(layout.table, layout.owner))
      listing = { partitions: await partitionsOf(session, layout, owner) }
    else listing = await listPartitions(session, layout, from, shard)
    const isWanted = (each: Partition) =>
      (each.copy === '') === (copies === 'first') && isAmong(owners, kind, each.owner)
    return { ...listing, partitions: listing.partitions.filter(isWanted) }
  }

  /** Goes on after `lastId`, if that is given. */
  async read(
    partition: Partition,
    { columns, belowId, newestFirst }: RowQuery,
    limit: number,
    lastId?: bigint,
  ): Promise<Row[]> {
    const range = newestFirst ? { '<': lastId ?? belowId } : { '>': lastId, '<': belowId }
    const bounds = Object.entries(range).filter(([, id]) => id !== undefined)
    const cells = await this.session.rows<Cells>(
      `SELECT ${['id', ...columns].join(', ')} FROM ${this.name}
        WHERE ${[this.inPartition, ...bounds.map(([operator]) => `id ${operator} ?`)].join(' AND ')}
        ORDER BY id ${newestFirst ? 'DESC' : 'ASC'} LIMIT ?`,
      [partition.owner, partition.copy, ...bounds.map(([, id]) => id), limit],
    )
    return cells.map((each) => toRow(partition, each))
  }

  /** The next rows, partition by partition around the ring. */
  async walk(owners: Owners, query: RowQuery, { after, limit, shard }: Walk): Promise<Rows<Row>> {
    let { from, begun, lastId } = this.resumeAt(owners, after)
    let rows = begun ? await this.read(begun, query, limit, lastId) : []
    let [width, partitionsRead] = [1, 0]
    for (let listings = 0; rows.length < limit; listings++) {
      if (listings === LISTINGS_PER_STEP) return { rows, next: [`${from}`, '', '', '0'] }
      const { partitions, next } = await this.list(owners, query.copies, from, shard)
      partitions.splice(
        0,
        1 + partitions.findIndex(({ owner, copy }) => owner === begun?.owner && copy === begun.copy),
      )
      while (partitions.length > 0 && rows.length < limit) {
        const wave = partitions.splice(0, width)
        rows = rows.concat(
          ...(await Promise.all(wave.map((each) => this.read(each, query, limit - rows.length)))),
        )
        partitionsRead += wave.length
        // As many at once as are likely to fill the page.
        width = Math.min(LANES, Math.ceil(((limit - rows.length) * partitionsRead) / (rows.length + 1)))
      }
      if (next === undefined && rows.length < limit) return { rows }
      from = next
    }
    return { rows: rows.slice(0, limit), next: placeAfter(rows[limit - 1] as Row) }
  }

  private resumeAt(
    owners: Owners,
    place: Place | undefined,
  ): { from?: bigint; begun?: Partition; lastId?: bigint } {
    if (!place) return {}
    const [token = '', owner = '', copy = '', id = ''] = checkParts(
      place,
      TOKEN,
      ANY_TEXT,
      ANY_TEXT,
      SIGNED_DIGITS,
    )
    const from = BigInt(token)
    if (!owner) return { from }
    if (!isAmong(owners, this.kind, owner)) throw badCursor()
    return { from, begun: { token: from, owner, copy }, lastId: BigInt(id) }
  }
}
