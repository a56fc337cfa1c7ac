import { decodeStanza } from '../erlang/decode-stanza'
import { encodeStanza } from '../erlang/encode-stanza'
import { Tag, VERSION } from '../erlang/tags'
import type { Element } from '../xmpp/element'
import { MAX_PAYLOAD_BYTES, tooLarge, Unreadable } from '../xmpp/payload-limits'
import { parseXml, writeXml } from '../xmpp/xml'

export type StoredFormat = 'xml' | 'eterm' | 'compressed'
export const storedFormats: StoredFormat[] = ['xml', 'eterm', 'compressed']

/** By content, not by the config: one table may hold all three. */
export function formatOf(payload: Buffer): StoredFormat {
  if (payload[0] !== VERSION) return 'xml'
  return payload[1] === Tag.compressed ? 'compressed' : 'eterm'
}

export function decodePayload(payload: Buffer): Element | Unreadable {
  if (payload.length > MAX_PAYLOAD_BYTES) return tooLarge
  try {
    return formatOf(payload) === 'xml' ? parseXml(payload) : decodeStanza(payload)
  } catch (thrown) {
    if (thrown instanceof Unreadable) return thrown
    throw thrown
  }
}

/** XML and terms are two families, and a server reads only one. */
export function sameFamily(a: StoredFormat, b: StoredFormat): boolean {
  return (a === 'xml') === (b === 'xml')
}

export function encodePayload(stanza: Element, format: StoredFormat): Buffer {
  return format === 'xml'
    ? Buffer.from(writeXml(stanza))
    : encodeStanza(stanza, { compressed: format === 'compressed' })
}
