import { Unreadable } from '../../xmpp/payload-limits'
import { formatOf } from '../payload'
import { senderFromTerm } from './from-term'
import { senderFromXml } from './from-xml'
import type { Outcome } from './outcome'

export type PayloadFormat = 'eterm' | 'xml'

/** The `jid` of the item in a groupchat message's own muc#user element. */
export function findSender(format: PayloadFormat, bytes: Buffer, start = 0, end = bytes.length): Outcome {
  try {
    return format === 'eterm' ? senderFromTerm(bytes, start, end) : senderFromXml(bytes, start, end)
  } catch (thrown) {
    if (thrown instanceof Unreadable) return thrown
    throw thrown
  }
}

export function senderOf(payload: Buffer): Outcome {
  return findSender(formatOf(payload) === 'xml' ? 'xml' : 'eterm', payload)
}
