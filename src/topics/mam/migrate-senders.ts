import { SENDERS_PER_STEP, senderFinder } from '../../backends/archive-senders'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import type { ArchiveStep } from '../../generated/types'
import { select, shardOf } from './selection'
import { nextStep, presentStep } from './walk'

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
        { after, limit: SENDERS_PER_STEP, shard },
        senderFinder(),
      )
      // Last, because filling a column that has an index is far slower.
      if (!step.next) await store.finishSenders()
      return step
    }),
  )
}
