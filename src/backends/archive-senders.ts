import { senderOf } from '../formats/archive/sender/find-sender'
import { type BareJid, tryParseJid } from '../formats/xmpp/jid'
import { Unreadable } from '../formats/xmpp/payload-limits'
import { type Refusal, unstorableSender } from './archive-store'

export const SENDERS_PER_STEP = 10_000

/** Prepares each name once, since a few people write most of a room's messages. */
export function senderFinder(): (payload: Buffer) => BareJid | Refusal {
  const known = new Map<string, BareJid | Refusal>()
  return (payload) => {
    const outcome = senderOf(payload)
    if (typeof outcome !== 'string')
      return { code: outcome instanceof Unreadable ? 'unreadable' : 'no_sender', reason: outcome.reason }
    const sender = known.get(outcome) ?? tryParseJid(outcome) ?? unstorableSender
    known.set(outcome, sender)
    return sender
  }
}
