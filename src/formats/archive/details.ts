// What SQL stores beside a message, worked out from the message for the backends that do not.
import { attributeOf, childOf, type Element, textOf } from '../xmpp/element'
import { type BareJid, formatBareJid, splitJid } from '../xmpp/jid'
import type { ArchiveKind } from './settings'

export interface MessageDetails {
  /** One-to-one only. */
  direction?: string
  isGroupchat?: boolean
  originId: string | null
  searchBody: string | null
}

/** As MongooseIM makes it: in lower case, cut at punctuation, without any other symbol. */
export function searchBodyOf(text: string): string {
  return text
    .replaceAll('Σ', 'σ')
    .toLowerCase()
    .replace(/[ ,.:;<=>?!]{2,}|[,.:;<=>?!]/g, ' ')
    .replace(/^ | $/g, '')
    .replace(/[^\p{L}\p{N}_ ]+/gu, '')
    .replace(/ {2,}/g, ' ')
}

/** `stanza` is undefined if it is unreadable. */
export function deriveDetails(
  kind: ArchiveKind,
  { owner, from }: { owner?: BareJid; from: string },
  stanza: Element | undefined,
): MessageDetails {
  const origin = stanza && childOf(stanza, 'origin-id', 'urn:xmpp:sid:0')
  const originId = (origin && attributeOf(origin, 'id')) ?? null
  const searchBody = stanza ? searchBodyOf(textOf(childOf(stanza, 'body')) ?? '') : null
  if (kind === 'muc') return { originId, searchBody }
  // A message to oneself is archived once, as outgoing.
  const direction = owner && formatBareJid(splitJid(from)) === formatBareJid(owner) ? 'O' : 'I'
  const isGroupchat = stanza !== undefined && attributeOf(stanza, 'type') === 'groupchat'
  return { direction, isGroupchat, originId, searchBody }
}
