import type { MessageDetails } from '../formats/archive/details'
import type { StoredFormat } from '../formats/archive/payload'
import type { ArchiveKind } from '../formats/archive/settings'
import type { BareJid, Jid } from '../formats/xmpp/jid'
import type { Territory } from '../formats/xmpp/territory'
import type { HostStep } from './archive-hosts'

/** The archive of one user or room, those of a domain, those whose owner is gone, or with none of these, all. */
export interface Owners {
  jid?: BareJid
  territory?: Territory
  orphans?: boolean
}

/** Where a walk goes on, in the store's own terms. It comes back from a caller, so the store must check it. */
export type Place = string[]

export interface Step {
  /** Undefined at the end. */
  next?: Place
}

/** One of `count` shares of the work. Shares never overlap, whenever each is done. */
export interface Shard {
  index: number
  count: number
}

export interface Walk {
  after?: Place
  /** The most rows to examine in this step. */
  limit: number
  shard?: Shard
}

export interface MessageKey {
  /** Undefined if the owner is gone. */
  owner?: BareJid
  id: bigint
}

export interface StoredMessage extends MessageKey {
  payload: Buffer
  /** In a room: room@host/nick. */
  from: string
  /** The other party. In a room: the sender's bare JID, or null if that is not known. */
  with: string | null
  /** The message has a sender, whose name is gone. */
  isSenderGone?: boolean
  /** Undefined where the backend does not store them. */
  details?: MessageDetails
}

export interface NewMessage {
  owner: BareJid
  id: bigint
  payload: Buffer
  from: Jid
  with?: Jid
  details: MessageDetails
}

export interface AddOptions {
  dryRun: boolean
  /** The store may get ready meanwhile, but looks for what is there already only after this. */
  after?: Promise<unknown>
}

export interface Filter {
  belowId?: bigint
  formats?: StoredFormat[]
  withoutSender?: boolean
}

export interface Search {
  fromId?: bigint
  belowId?: bigint
  /** In a room: a sender, or room@host/nick. */
  party?: Jid
  /** Passes the messages whose search body has them all, or that have no search body. */
  words?: string[]
}

export interface Page extends Step {
  messages: StoredMessage[]
  /** Also counts the rows that a filter did not pass. */
  examined: number
}

export interface SearchResult extends Omit<Page, 'next'> {
  /** The id to go on below. Undefined at the end. */
  lastId?: bigint
}

export interface Count extends Step {
  messages: number
}

export interface ArchiveSize {
  owner?: BareJid
  messages: number
  bytes: number
}

export interface ArchiveTotals extends ArchiveSize {
  oldestId: bigint
  newestId: bigint
  xml: number
  compressed: number
}

export interface Totals extends Step {
  /** What this step saw of each archive. */
  parts: ArchiveTotals[]
  /** The whole size of the archives that end in this step. */
  finished: ArchiveSize[]
  /** Days since the epoch, to the number of messages. */
  days: Map<number, number>
}

/** Why a message is left as it is. */
export interface Refusal {
  code: 'unreadable' | 'wrong_format' | 'no_sender' | 'no_owner' | 'sender_gone'
  reason: string
}

export const unstorableSender: Refusal = {
  code: 'no_sender',
  reason: 'its sender is not a JID that can be stored',
}

export type Problem = MessageKey & Refusal

export interface Revision extends Step {
  examined: number
  changed: number
  /** Messages that somebody else changed or deleted meanwhile. */
  missed: number
  problems: Problem[]
}

/**
 * One kind of archive in one place. No method does an unbounded amount of work but `finishSenders`. A change that is
 * stopped at any point is completed by making it again.
 */
export interface ArchiveStore {
  readonly kind: ArchiveKind
  /** As mod_mam.backend names it. */
  readonly backend: string
  /** The server, for messages. */
  readonly name: string
  /** The formats that it can hold. */
  readonly formats: StoredFormat[]
  /** The column or field that the sender migration fills. */
  readonly senderField: string

  /** Whether anything is stored under one of the names, be it only that an archive once was. */
  knows(territory: Territory): Promise<boolean>
  /** Gives each name that may have archives under it, once. */
  nextHost(after?: Place): Promise<HostStep>
  /** Archive by archive, oldest first. Deleting a page's messages does not disturb the walk. */
  scan(owners: Owners, walk: Walk, belowId?: bigint): Promise<Page>
  /** Newest first. */
  latest(owner: BareJid, search: Search, limit: number): Promise<SearchResult>
  count(owners: Owners, filter: Filter, after?: Place): Promise<Count>
  /** `limit` is in what the store adds up at once: archives, or messages. */
  totals(owners: Owners, after?: Place, limit?: number): Promise<Totals>

  /** Without `belowId`, the archives go whole. */
  delete(owners: Owners, belowId: bigint | undefined, walk: Omit<Walk, 'shard'>): Promise<Count>
  /** Exactly these, but for those without an owner. Gives how many were there. */
  deleteEach(messages: MessageKey[]): Promise<number>
  /** Gives how many were not there yet. */
  add(messages: NewMessage[], options: AddOptions): Promise<number>
  /** Replaces the payloads that have one of these formats. */
  rewrite(
    owners: Owners,
    formats: StoredFormat[],
    walk: Omit<Walk, 'shard'>,
    change: (payload: Buffer) => Buffer | Refusal,
  ): Promise<Revision>

  prepareSenders(): Promise<void>
  fillSenders(owners: Owners, walk: Walk, find: (payload: Buffer) => BareJid | Refusal): Promise<Revision>
  finishSenders(): Promise<void>
}
