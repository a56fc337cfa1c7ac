import type { StoredMessage } from '../../backends/archive-store'
import { stanzaIdOf, timeOfId } from '../../formats/archive/message-id'
import { decodePayload } from '../../formats/archive/payload'
import { type JidFormat, jidFormatOfRow, restoreJid } from '../../formats/archive/stored-jid'
import { attributeOf, childOf, type Element, textOf } from '../../formats/xmpp/element'
import { type BareJid, formatBareJid } from '../../formats/xmpp/jid'
import { Unreadable } from '../../formats/xmpp/payload-limits'
import { writeXml } from '../../formats/xmpp/xml'
import type { ArchivedMessage } from '../../generated/types'

export interface Surroundings {
  owner: BareJid
  jidFormat: JidFormat | undefined
  /** Has the senders of groupchat messages. */
  names: Map<number, BareJid>
}

const withResource = (bare: string, resource: string | undefined): string =>
  resource ? `${bare}/${resource}` : bare

function partiesOf(
  message: StoredMessage,
  { owner, jidFormat, names }: Surroundings,
): Pick<ArchivedMessage, 'from' | 'with'> {
  const { from = '', remoteBareJid, remoteResource, nick, sender } = message
  if (remoteBareJid === undefined) {
    const senderJid = names.get(sender ?? 0)
    return {
      from: withResource(formatBareJid(owner), nick),
      with: senderJid ? formatBareJid(senderJid) : null,
    }
  }
  const format = jidFormatOfRow(remoteBareJid, jidFormat)
  return {
    from: restoreJid(format, owner, from),
    with: withResource(restoreJid(format, owner, remoteBareJid), remoteResource),
  }
}

/** XEP-0424, in its current form or in the older one with <apply-to>. */
function retractedId(stanza: Element): string | undefined {
  const fastening = childOf(stanza, 'apply-to')
  const request = fastening && childOf(fastening, 'retract') ? fastening : childOf(stanza, 'retract')
  return request && attributeOf(request, 'id')
}

/** Escaping for XML and then for JSON can make a text six times as long. */
const MAX_SHOWN_LENGTH = 24 * 2 ** 20

function decodeForShowing(payload: Buffer): { stanza?: Element; xml?: string } {
  const stanza = decodePayload(payload)
  if (stanza instanceof Unreadable) return {}
  const xml = writeXml(stanza)
  const fits =
    xml.length <= MAX_SHOWN_LENGTH &&
    (6 * xml.length <= MAX_SHOWN_LENGTH || JSON.stringify(xml).length <= MAX_SHOWN_LENGTH)
  return fits ? { stanza, xml } : {}
}

export function presentMessage(message: StoredMessage, surroundings: Surroundings): ArchivedMessage {
  const { stanza, xml = null } = decodeForShowing(message.payload)
  return {
    id: `${message.id}`,
    stanzaId: stanzaIdOf(message.id),
    timestamp: timeOfId(message.id),
    ...partiesOf(message, surroundings),
    body: (stanza && textOf(childOf(stanza, 'body'))) ?? null,
    // A tombstone has nothing else, so a sender cannot hide a message by adding this element.
    retracted: stanza?.children.length === 1 && childOf(stanza, 'retracted') !== undefined,
    retracts: (stanza && retractedId(stanza)) ?? null,
    stanza: xml,
  }
}
