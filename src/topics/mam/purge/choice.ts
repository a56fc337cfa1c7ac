// Which messages a purge is about.

import { senderFinder } from '../../../backends/archive-senders'
import type { ArchiveStore, Page, StoredMessage, Walk } from '../../../backends/archive-store'
import type { Call } from '../../../deployment/call'
import { firstIdAt, LAST_ID } from '../../../formats/archive/message-id'
import { formatBareJid, formatJid, type Jid, parseJid, splitJid } from '../../../formats/xmpp/jid'
import { DIGITS } from '../../../support/cursor'
import { CtlError } from '../../../support/errors'
import { parseMicroseconds } from '../../../support/time'
import { type Selection, type Selector, select } from '../selection'
import { warnIfUnknown } from '../unknown-owner'

export interface PurgeSelector extends Selector {
  all?: boolean
  with?: string
  id?: string
  before?: string
}

export interface Choice extends Selection {
  belowId?: bigint
  /** Whether it takes only some of an archive's older messages, which `read` alone can tell. */
  isNarrow: boolean
  read(store: ArchiveStore, walk: Walk): Promise<Page>
}

/** The caller's "now" may be a little ahead of ours. */
const CLOCK_SLACK_MS = 5000

const invalid = (message: string): CtlError => new CtlError('invalid_selection', message)

/** A variable that was left out by mistake must not mean everything. */
export function checkExplicit({ user, room, domain, orphans, all = false }: PurgeSelector): void {
  if (all === Boolean(user ?? room ?? domain ?? orphans))
    throw invalid('Give exactly one of user, room, domain, orphans and all.')
}

/** Compared here, since MySQL would take zoë for zoe, and an old room's messages have their senders only inside. */
function partyMatcher(party: Jid): (store: ArchiveStore, message: StoredMessage) => boolean {
  const [bare, full, findSender] = [formatBareJid(party), formatJid(party), senderFinder()]
  return ({ kind }, { owner, from, with: other, payload }) => {
    if (kind === 'pm') return party.resource ? other === full : formatBareJid(splitJid(other ?? '')) === bare
    if (owner && formatBareJid(owner) === bare) return from === full
    if (other !== null) return other === bare
    const sender = findSender(payload)
    return !('reason' in sender) && formatBareJid(sender) === bare
  }
}

/** Its warnings come with the count too, and so before the question. */
export async function choose(call: Call, selector: PurgeSelector): Promise<Choice> {
  const { user, room, kind, id, before, cursor } = selector
  const isNarrow = selector.with !== undefined || id !== undefined
  if (isNarrow && !user && !room) throw invalid('One conversation or one message needs a user or a room.')
  if (id !== undefined && !DIGITS.test(id)) throw invalid('The id must be in decimal, as it is stored.')
  if ((user && kind === 'muc') || (room && kind === 'pm'))
    throw invalid("A user's archive is of the kind pm, and a room's of the kind muc.")
  const selection = await select(call, selector)
  const { owners } = selection
  if (cursor === undefined) {
    await warnIfUnknown(call, selection)
    if (before && !owners.orphans && !id && parseMicroseconds(before) / 1000n > Date.now() + CLOCK_SLACK_MS)
      call.warn(`The cutoff, ${before}, is in the future, so every message is older.`)
  }

  const belowId = before ? firstIdAt(before) : undefined
  const isWanted = selector.with === undefined ? undefined : partyMatcher(parseJid(selector.with))
  async function read(store: ArchiveStore, walk: Walk): Promise<Page> {
    const page =
      id !== undefined && owners.jid
        ? await store.latest(owners.jid, { fromId: BigInt(id), belowId: BigInt(id) + 1n }, 1)
        : await store.scan(owners, walk, belowId)
    const messages = page.messages.filter(
      (message) => message.id < (belowId ?? LAST_ID) && (isWanted?.(store, message) ?? true),
    )
    return { ...page, messages }
  }
  return { ...selection, belowId, isNarrow, read }
}
