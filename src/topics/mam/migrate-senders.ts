import { SENDERS_PER_STEP, senderFinder } from '../../backends/archive-senders'
import type { Place, Revision } from '../../backends/archive-store'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import { tryChange } from '../../backends/table-in-use'
import type { Call } from '../../deployment/call'
import type { ArchiveStep } from '../../generated/types'
import { batchSizeOf } from '../../support/batch-size'
import { select, shardOf } from './selection'
import { nextStep, presentStep } from './walk'

const AT_START: Place = []
/** The rows are done, and the index is not. No store has such a place. */
const AT_INDEX = 'index'
const noRows: Revision = { examined: 0, changed: 0, missed: 0, problems: [] }

export async function migrateSendersStep(
  args: ArgumentsOf<'mam.migrateSendersStep'>,
  call: Call,
): Promise<ArchiveStep> {
  const [shard, limit] = [shardOf(args), batchSizeOf(args, SENDERS_PER_STEP)]
  const selection = await select(call, { ...args, kind: 'muc' })
  return presentStep(
    await nextStep(selection, args.cursor, async (store, after) => {
      if (!after && !(await tryChange(call.warn, () => store.prepareSenders())))
        return { ...noRows, next: AT_START }
      const step =
        after?.[0] === AT_INDEX
          ? noRows
          : await store.fillSenders(selection.owners, { after, limit, shard }, senderFinder())
      // Last, because filling a column that has an index is far slower.
      if (step.next || (await tryChange(call.warn, () => store.finishSenders()))) return step
      return { ...step, next: [AT_INDEX] }
    }),
  )
}
