import type { StoredFormat } from '../formats/archive/payload'
import type { ArchiveKind } from '../formats/archive/settings'
import type { BareJid } from '../formats/xmpp/jid'
import type { Territory } from '../formats/xmpp/territory'

/** The archive of one user or room, those of a domain, those whose owner is gone, or with none of these, all. */
export interface Owners {
  jid?: BareJid
  territory?: Territory
  orphans?: boolean
}

/** Messages are ordered by their archive's number, then by id. */
export interface Position {
  archive: number
  id: bigint
}

export interface StoredMessage extends Position {
  payload: Buffer
  searchBody: string | null
  originId: string | null
  /** One-to-one only. The JIDs are as stored, so they may be shortened. */
  from?: string
  remoteBareJid?: string
  remoteResource?: string
  direction?: string
  isGroupchat?: boolean
  /** Groupchat only. The sender is the number of their own archive, and null before the migration. */
  nick?: string
  sender?: number | null
}

export interface Filter {
  fromId?: bigint
  belowId?: bigint
  formats?: StoredFormat[]
  withoutSender?: boolean
  shard?: { index: number; count: number }
  remoteBareJids?: string[]
  remoteResource?: string
  nick?: string
  sender?: number
  /** Passes the messages whose search body has them all, or that have no search body. */
  words?: string[]
}

export interface Page<Message> {
  messages: Message[]
  /** Also counts the rows that the filter did not pass. */
  examined: number
  /** Undefined at the end. */
  last?: Position
}

export interface ScanOptions {
  after?: Position
  limit: number
  filter?: Filter
}

export type Payload = Pick<StoredMessage, 'archive' | 'id' | 'payload'>

export interface ArchiveTotals {
  archive: number
  messages: number
  bytes: number
  oldestId: bigint
  newestId: bigint
  xml: number
  compressed: number
}

/** One kind of archive in one place. No method does an unbounded amount of work but `finishSenders`. */
export interface ArchiveStore {
  readonly kind: ArchiveKind
  /** Archives that come after the one of that number, a few hundred at a time. */
  archives(owners: Owners, after: number): Promise<number[]>
  namesOf(archives: number[]): Promise<Map<number, BareJid>>
  /** Gives each JID's number, by its text. A name that cannot be stored is left out. */
  numbersOf(jids: BareJid[], options: { create: boolean }): Promise<Map<string, number>>

  scan(owners: Owners, options: ScanOptions): Promise<Page<StoredMessage>>
  scanPayloads(owners: Owners, options: ScanOptions): Promise<Page<Payload>>
  /** Newest first. */
  latest(archive: number, filter: Filter, limit: number): Promise<Page<StoredMessage>>
  count(archives: number[], filter: Filter): Promise<number>
  totals(archives: number[]): Promise<ArchiveTotals[]>
  /** Days since the epoch, to the number of messages. */
  countByDay(archives: number[]): Promise<Map<number, number>>

  deleteBelow(archives: number[], id: bigint, limit: number): Promise<number>
  /** Gives those that were not there yet. */
  add(messages: StoredMessage[], options: { dryRun: boolean }): Promise<StoredMessage[]>
  /** Changes only rows that still have their old payload, and gives their number. */
  replacePayloads(changes: (Payload & { replacement: Buffer })[]): Promise<number>

  readonly requiresSender: boolean
  prepareSenders(): Promise<void>
  setSenders(changes: (Position & { sender: number })[]): Promise<number>
  finishSenders(): Promise<void>
}
