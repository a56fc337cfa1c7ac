// MongooseIM's two indexes.
import type { ArchiveKind } from '../../formats/archive/settings'

const keyword = { type: 'keyword' }
const common = {
  mam_id: { type: 'long' },
  message: { type: 'text', index: false },
  body: { type: 'text', analyzer: 'english' },
}

export const layouts = {
  pm: {
    index: 'messages',
    type: 'pm',
    owner: 'owner',
    properties: {
      ...common,
      owner: keyword,
      remote: keyword,
      source_jid: { ...keyword, index: false },
      is_groupchat: { type: 'boolean' },
    },
  },
  muc: {
    index: 'muc_messages',
    type: 'muc',
    owner: 'room',
    properties: { ...common, room: keyword, from_jid: keyword, source_jid: keyword },
  },
} as const satisfies Record<ArchiveKind, object>

export interface Source {
  /** In decimal. */
  mam_id: string
  owner?: string
  room?: string
  remote?: string
  source_jid?: string
  from_jid?: string | null
  message?: string
}
