import type { StoredMessage } from '../../backends/archive-store'
import { stanzaIdOf, timeOfId } from '../../formats/archive/message-id'
import { decodePayload } from '../../formats/archive/payload'
import { attributeOf, childOf, type Element, textOf } from '../../formats/xmpp/element'
import { Unreadable } from '../../formats/xmpp/payload-limits'
import { writeXml } from '../../formats/xmpp/xml'
import type { ArchivedMessage } from '../../generated/types'

/** XEP-0424, in its current form or in the older one with <apply-to>. */
function retractedId(stanza: Element): string | undefined {
  const fastening = childOf(stanza, 'apply-to')
  const request = fastening && childOf(fastening, 'retract') ? fastening : childOf(stanza, 'retract')
  return request && attributeOf(request, 'id')
}

/** Escaping for XML and then for JSON can make a text six times as long. */
const MAX_SHOWN_LENGTH = 24 * 2 ** 20

/** Undefined if it is unreadable. */
export function readStanza(payload: Buffer): Element | undefined {
  const stanza = decodePayload(payload)
  return stanza instanceof Unreadable ? undefined : stanza
}

function forShowing(stanza: Element | undefined): { stanza?: Element; xml?: string } {
  if (!stanza) return {}
  const xml = writeXml(stanza)
  const fits =
    xml.length <= MAX_SHOWN_LENGTH &&
    (6 * xml.length <= MAX_SHOWN_LENGTH || JSON.stringify(xml).length <= MAX_SHOWN_LENGTH)
  return fits ? { stanza, xml } : {}
}

export function presentMessage(message: StoredMessage, decoded: Element | undefined): ArchivedMessage {
  const { stanza, xml = null } = forShowing(decoded)
  return {
    id: `${message.id}`,
    stanzaId: stanzaIdOf(message.id),
    timestamp: timeOfId(message.id),
    from: message.from,
    with: message.with,
    body: (stanza && textOf(childOf(stanza, 'body'))) ?? null,
    // A tombstone has nothing else, so a sender cannot hide a message by adding this element.
    retracted: stanza?.children.length === 1 && childOf(stanza, 'retracted') !== undefined,
    retracts: (stanza && retractedId(stanza)) ?? null,
    stanza: xml,
  }
}
