import type { ArchivedMessage } from '../../../generated/types'
import type { ArchiveKind } from '../settings'

export const EXPORT_VERSION = 1
/** Room for a payload of 16 MiB in base64, beside its text three times. */
export const MAX_LINE_LENGTH = 128 * 2 ** 20
export const MAX_LINES_PER_IMPORT = 2000

/** A line of `mam export`. Each has the version, so a file can be split, filtered and joined. */
export interface ExportRecord extends ArchivedMessage {
  version: number
  kind: ArchiveKind
  /** Where the message comes from. Absent for SQL. */
  backend?: string
  /** The user or room. Null if its row in mam_server_user is gone. */
  archive: string | null
  /** One-to-one only. */
  direction?: string
  isGroupchat?: boolean
  originId: string | null
  searchBody: string | null
  /** The stored bytes in base64. An import takes the message from these, and ignores `stanza` and `body`. */
  payload: string
}

export const csvColumns = [
  'kind',
  'archive',
  'stanzaId',
  'timestamp',
  'from',
  'with',
  'retracted',
  'body',
  'stanza',
  'version',
] as const
