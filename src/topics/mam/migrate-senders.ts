import { type Refusal, unstorableSender } from '../../backends/archive-store'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { senderOf } from '../../formats/archive/sender/find-sender'
import { type BareJid, tryParseJid } from '../../formats/xmpp/jid'
import { Unreadable } from '../../formats/xmpp/payload-limits'
import type { ArchiveStep } from '../../generated/types'
import { select, shardOf } from './selection'
import { nextStep, presentStep } from './walk'

const ROWS_PER_STEP = 10_000

/** Prepares each name once, since a few people write most of a room's messages. */
function senderFinder(): (payload: Buffer) => BareJid | Refusal {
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

export async function migrateSendersStep(
  args: ArgumentsOf<'mam.migrateSendersStep'>,
  call: Call,
): Promise<ArchiveStep> {
  const shard = shardOf(args)
  const selection = await select(call, { ...args, kind: 'muc' })
  return presentStep(
    await nextStep(selection, args.cursor, async (store, after) => {
      if (!after) await store.prepareSenders()
      const step = await store.fillSenders(
        selection.owners,
        { after, limit: ROWS_PER_STEP, shard },
        senderFinder(),
      )
      // Last, because filling a column that has an index is far slower.
      if (!step.next) await store.finishSenders()
      return step
    }),
  )
}
