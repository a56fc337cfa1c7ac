import { isUtf8 } from 'node:buffer'
import { Unreadable } from '../../xmpp/payload-limits'

export const MUC_USER = 'http://jabber.org/protocol/muc#user'

/** The names and values that the extractors look for, as bytes. */
export const Word = {
  groupchat: Buffer.from('groupchat'),
  item: Buffer.from('item'),
  jid: Buffer.from('jid'),
  message: Buffer.from('message'),
  mucUser: Buffer.from(MUC_USER),
  type: Buffer.from('type'),
  x: Buffer.from('x'),
  xmlns: Buffer.from('xmlns'),
}

/** The payload was decoded, but has no sender to find. */
export class NotGroupchat {
  constructor(readonly reason: string) {}
}

/** The sender's bare JID in lower case, or why there is none. */
export type Outcome = string | NotGroupchat | Unreadable

export const notGroupchat = new NotGroupchat('it is not a groupchat message')
export const noMucElement = new NotGroupchat('it has no muc#user element')
export const noJid = new Unreadable('its muc#user element has no item with a jid')
const notText = new Unreadable('its jid is not UTF-8')

export function senderFromText(jid: string): Outcome {
  const slash = jid.indexOf('/')
  // Erlang lowers each code point alone, so it never writes a final sigma.
  return (slash < 0 ? jid : jid.slice(0, slash)).replaceAll('Σ', 'σ').toLowerCase() || noJid
}

const SLASH = 0x2f

export function senderFromBytes(bytes: Buffer, start: number, end: number): Outcome {
  let bareEnd = start
  let allBits = 0
  while (bareEnd < end && bytes[bareEnd] !== SLASH) allBits |= bytes[bareEnd++] as number
  if (allBits < 0x80) return bytes.toString('latin1', start, bareEnd).toLowerCase() || noJid
  const text = bytes.toString('utf8', start, bareEnd)
  return text.includes('\ufffd') && !isUtf8(bytes.subarray(start, bareEnd)) ? notText : senderFromText(text)
}
