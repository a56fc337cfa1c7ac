import { decodeStanza } from '../erlang/decode-stanza'
import { Tag, VERSION } from '../erlang/tags'
import type { Element } from '../xmpp/element'
import { MAX_PAYLOAD_BYTES, tooLarge, Unreadable } from '../xmpp/payload-limits'
import { parseXml } from '../xmpp/xml'

export type StoredFormat = 'xml' | 'eterm' | 'compressed'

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
