import type { HostSettings } from '../config/settings'
import type { StoredFormat } from './payload'
import type { JidFormat } from './stored-jid'

/** One-to-one messages, or groupchat ones. */
export type ArchiveKind = 'pm' | 'muc'
export const archiveKinds: ArchiveKind[] = ['pm', 'muc']
export const archiveTables = {
  pm: { table: 'mam_message', owner: 'user_id' },
  muc: { table: 'mam_muc_message', owner: 'room_id' },
} as const

export interface ArchiveSettings {
  enabled: boolean
  backend: string
  /** Undefined for an encoder of the operator's own. */
  messageFormat?: StoredFormat
  jidFormat?: JidFormat
  hasSearchBody: boolean
  defaultLimit: number
  maxLimit: number
  /** How long a node may hold a message before it writes it. 0 when it writes at once. */
  flushIntervalMs: number
}

export const messageFormats: Record<string, StoredFormat> = {
  mam_message_xml: 'xml',
  mam_message_eterm: 'eterm',
  mam_message_compressed_eterm: 'compressed',
}
export const jidFormats: Record<string, JidFormat> = {
  mam_jid_mini: 'mini',
  mam_jid_rfc: 'rfc',
  mam_jid_rfc_trust: 'rfc',
}

function messageFormatOf(backend: string, encoder: string | undefined): StoredFormat | undefined {
  if (backend === 'elasticsearch') return 'xml'
  if (encoder) return messageFormats[encoder]
  return backend === 'cassandra' ? 'xml' : 'compressed'
}

export function archiveSettings({ modules }: HostSettings, kind: ArchiveKind): ArchiveSettings {
  const common = modules.mod_mam
  const own = common?.[kind]
  const backend = own?.backend ?? common?.backend ?? 'rdbms'
  // The table under pm or muc replaces the common one whole: what it omits has the default.
  const { enabled: isAsync = true, flush_interval = 2000 } = own?.async_writer ?? common?.async_writer ?? {}
  return {
    enabled: own !== undefined,
    backend,
    messageFormat: messageFormatOf(backend, own?.db_message_format ?? common?.db_message_format),
    hasSearchBody: own?.full_text_search ?? common?.full_text_search ?? true,
    jidFormat: jidFormats[own?.db_jid_format ?? common?.db_jid_format ?? 'mam_jid_mini'],
    defaultLimit: own?.default_result_limit ?? common?.default_result_limit ?? 50,
    maxLimit: own?.max_result_limit ?? common?.max_result_limit ?? 50,
    flushIntervalMs: isAsync && backend === 'rdbms' ? flush_interval : 0,
  }
}
