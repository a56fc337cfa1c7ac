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

/** A page of messages ends once its large ones add up to this, decoded. */
export const PAGE_BYTES = 4 * 2 ** 20
export const PAYLOAD_HEAD_BYTES = 6

/** From a payload's first bytes: a compressed term may be a thousand times as large as its row. */
export function decodedSize(head: Buffer, storedSize = head.length): number {
  const isCompressed = head.length >= PAYLOAD_HEAD_BYTES && formatOf(head) === 'compressed'
  return Math.max(storedSize, isCompressed ? head.readUInt32BE(2) : 0)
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

/** The payload in the other format, once that has been decoded again and found equal. */
export function convertPayload(payload: Buffer, to: StoredFormat): Buffer | Unreadable {
  const stanza = decodePayload(payload)
  if (stanza instanceof Unreadable) return stanza
  const converted = encodePayload(stanza, to)
  const isFaithful = JSON.stringify(decodePayload(converted)) === JSON.stringify(stanza)
  return isFaithful ? converted : new Unreadable(`it would not read back the same as ${to}`)
}

/** A payload for a person to read: XML, or else its bytes in base64. */
export function payloadAsText(payload: Buffer, warn: (message: string) => void): string {
  const stanza = decodePayload(payload)
  if (!(stanza instanceof Unreadable)) return writeXml(stanza)
  warn('Some archived messages cannot be decoded, and are exported as stored, in base64.')
  return `base64:${payload.toString('base64')}`
}
