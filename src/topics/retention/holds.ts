import { senderFinder } from '../../backends/archive-senders'
import type { StoredMessage } from '../../backends/archive-store'
import type { ArchiveKind } from '../../formats/archive/settings'
import { type BareJid, formatBareJid, splitJid } from '../../formats/xmpp/jid'

/** `unknown` may be a held person's. */
export type Verdict = 'free' | 'held' | 'unknown'

/** What is on legal hold: all that a held JID owns, has written in a room, or is the other side of. */
export class Holds {
  private readonly findSender = senderFinder()

  constructor(private readonly held: Set<string>) {}

  coversConversation(owner: BareJid, party: string): boolean {
    const { held } = this
    const jid = splitJid(party)
    return (
      held.has(formatBareJid(owner)) ||
      held.has(formatBareJid(jid)) ||
      // MUC Light names the sender in the resource.
      held.has(jid.resource) ||
      // A shortened JID reads as a domain once the config has gone over to whole ones.
      (!jid.user && held.has(`${jid.domain}@${owner.domain}`))
    )
  }

  judge(kind: ArchiveKind, message: StoredMessage): Verdict {
    const { owner, from } = message
    if (this.held.size === 0) return 'free'
    if (!owner) return 'unknown'
    if (this.coversConversation(owner, from)) return 'held'
    const party = message.with || (kind === 'muc' ? this.senderInStanza(message) : undefined)
    if (party === undefined) return 'unknown'
    return this.coversConversation(owner, party) ? 'held' : 'free'
  }

  private senderInStanza({ payload, from }: StoredMessage): string | undefined {
    const sender = this.findSender(payload)
    if (!('reason' in sender)) return formatBareJid(sender)
    // Without a nick, it is the room that speaks.
    return from && !splitJid(from).resource ? from : undefined
  }
}
