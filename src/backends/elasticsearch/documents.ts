// Between documents and messages.
import { decodePayload } from '../../formats/archive/payload'
import type { ArchiveKind } from '../../formats/archive/settings'
import { attributeOf, childOf, textOf } from '../../formats/xmpp/element'
import { formatBareJid, formatJid, splitJid, tryParseJid } from '../../formats/xmpp/jid'
import { Unreadable } from '../../formats/xmpp/payload-limits'
import type { NewMessage, StoredMessage } from '../archive-store'
import type { Source } from './layout'
import type { Hit } from './message-index'

export interface Document {
  hit: Hit
  owner: string
  id: bigint
  /** Empty if it was not asked for. */
  payload: Buffer
}

export function toDocument(hit: Hit): Document {
  const { owner, room, mam_id, message } = hit._source
  return { hit, owner: owner ?? room ?? '', id: BigInt(mam_id), payload: Buffer.from(message ?? '') }
}

const START_TAG = /^<[^>'"]*(?:(?:'[^']*'|"[^"]*")[^>'"]*)*/

/** Only the bare JID is stored. The resource is the sender's, or the one that the message was addressed to. */
function remoteOf(owner: string, { remote = '', source_jid = '', message = '' }: Source): string {
  const sender = formatBareJid(splitJid(source_jid))
  if (sender !== owner) return sender === remote ? source_jid : remote
  const [tag = ''] = START_TAG.exec(message.slice(0, 2 ** 14)) ?? []
  const start = decodePayload(Buffer.from(`${tag.replace(/\/$/, '')}/>`))
  const to = start instanceof Unreadable ? undefined : tryParseJid(attributeOf(start, 'to') ?? '')
  return to && formatBareJid(to) === remote ? formatJid(to) : remote
}

export function toMessage(
  kind: ArchiveKind,
  { hit: { _source: source }, owner, id, payload }: Document,
): StoredMessage {
  const other = kind === 'pm' ? remoteOf(owner, source) : source.from_jid || null
  return { owner: splitJid(owner), id, payload, from: source.source_jid ?? '', with: other }
}

export const documentId = (owner: string, id: bigint): string => `${owner}$${id}`

/** The payload is XML. */
export function toSource(
  kind: ArchiveKind,
  owner: string,
  { id, payload, from, with: other, details }: NewMessage,
): object {
  const stanza = decodePayload(payload)
  const body = stanza instanceof Unreadable ? undefined : textOf(childOf(stanza, 'body'))
  const common = { mam_id: id, source_jid: formatJid(from), message: payload.toString(), body }
  const party = other && formatBareJid(other)
  return kind === 'muc'
    ? { ...common, room: owner, from_jid: party }
    : { ...common, owner, remote: party, is_groupchat: `${details.isGroupchat === true}` }
}
