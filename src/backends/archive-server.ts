// A server that holds nothing but archives. In SQL, they are found and removed with the rest of a person's rows.

import type { ArchiveKind } from '../formats/archive/settings'
import type { BareJid } from '../formats/xmpp/jid'
import type { CheckStep, TableRows } from '../generated/types'
import { failed } from '../support/check-steps'
import type { ArchiveStore, Owners, Page, Place, Step } from './archive-store'

export interface RowsStep extends Step {
  rows: TableRows[]
}

export interface StandaloneStore extends ArchiveStore {
  /** Its name in counts of rows. */
  readonly table: string

  /** Throws if the server does not answer, or lacks this archive. Every other method does that too. */
  open(): Promise<unknown>
  /** A person's groupchat messages, room by room. */
  writtenBy(sender: BareJid, rooms: Owners, after?: Place): Promise<Page>
  /** Whether `writtenBy` may miss messages, for lack of the sender migration. */
  mayLackSenders(): Promise<boolean>
  /** Counts, or removes, what is kept about owners beside their messages. */
  extras(owners: Owners, options: { remove: boolean; after?: Place }): Promise<RowsStep>
}

/** Nothing connects before the first question. */
export interface ArchiveServer {
  readonly name: string
  /** It reads the schema once, so it serves for one call. */
  store(kind: ArchiveKind): StandaloneStore
  version(): Promise<string>
  checkSchema(kinds: ArchiveKind[]): Promise<CheckStep[]>
  /** Creates what is missing, and gives the names. */
  create(options: { replicationFactor?: number }): Promise<string[]>
  /** The same connection for one caller. */
  until(signal: AbortSignal | undefined): ArchiveServer
  close(): Promise<void>
}

export function oldArchive(place: string): CheckStep {
  return failed('schema', {
    code: 'old_archive',
    message: `The archive in ${place} is that of MongooseIM 3.3.0 or older.`,
    advice: 'Before 3.4.0, run `ctl mam migrateSenders`.',
  })
}
