import { setTimeout as sleep } from 'node:timers/promises'
import { Flags } from '@oclif/core'
import { checkOneSelection, countMessages, selectionFlags } from '../../src/cli/archive-jobs'
import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { durationFlag, integerFlag, timeFlag } from '../../src/cli/flags'
import { withProgress } from '../../src/cli/output/progress'
import { stepsOf } from '../../src/support/cursor'
import { UsageError } from '../../src/support/errors'
import { formatMicroseconds, parseMicroseconds } from '../../src/support/time'
import { counted } from '../../src/support/words'

function cutoffOf({
  before,
  olderThan,
  orphans,
}: {
  before?: string
  olderThan?: number
  orphans?: boolean
}): string {
  if (before !== undefined) return formatMicroseconds(parseMicroseconds(before))
  if (olderThan === undefined && orphans) return formatMicroseconds(BigInt(Date.now()) * 1000n)
  if (olderThan === undefined) throw new UsageError('Give --before TIME or --olderThan AGE.')
  if (olderThan < 1000 || olderThan > Date.now())
    throw new UsageError('--olderThan must be at least a second, and end after 1970.')
  return formatMicroseconds(BigInt(Date.now() - olderThan) * 1000n)
}

export default defineCommand({
  summary: 'Delete archived messages from before a time.',
  description: 'A message at exactly the cutoff stays. If it is interrupted, run it again.',
  examples: {
    'See what 90 days of retention would delete.':
      'ctl mam purge --domain localhost --olderThan 90d --dryRun',
    'Trim a live database gently.':
      'ctl mam purge --all --before 2024-01-01 --batchSize 1000 --pause 200ms --yes',
  },
  flags: {
    ...selectionFlags,
    orphans: Flags.boolean({ summary: 'The messages whose user or room is gone. It needs no cutoff.' }),
    before: timeFlag({
      exclusive: ['olderThan'],
      summary: 'The cutoff. Without a zone it is UTC.',
    }),
    olderThan: durationFlag({ helpValue: 'AGE', summary: 'The cutoff as an age, such as 12h, 30d or 6mo.' }),
    batchSize: integerFlag({
      default: 5000,
      min: 1,
      max: 100_000,
      summary: 'Messages to delete in one transaction.',
    }),
    pause: durationFlag({
      bareUnit: 'ms',
      isTimer: true,
      summary: 'How long to wait after each batch, such as 200ms or 1s.',
    }),
    ...confirmFlags,
  },
  async run({ flags, session }) {
    checkOneSelection(flags, { required: true })
    const args = { ...flags, before: cutoffOf(flags) }
    const { before, dryRun = false } = args
    const api = await session.jobApi()
    const total = await countMessages(api, args)
    let deleted = dryRun ? total : 0
    // In Cassandra, a message that is not counted may have left copies.
    if (!dryRun && (total > 0 || flags.yes)) {
      const where = flags.user ?? flags.room ?? flags.domain ?? (flags.orphans ? 'no owner' : 'every archive')
      await confirm(
        session,
        flags,
        `This deletes ${counted(total, 'message')} of ${where} from before ${before}.`,
      )
      await withProgress('Deleting', 'messages', async (progress) => {
        for await (const { messages } of stepsOf((cursor) =>
          api.call('mam.purgeStep', { ...args, cursor }),
        )) {
          deleted += messages
          progress.update(deleted, total)
          if (messages > 0 && flags.pause) await sleep(flags.pause)
        }
      })
    }
    const message = `${dryRun ? 'Would delete' : 'Deleted'} ${counted(deleted, 'message')} from before ${before}`
    await session.print.result('mam.purge', { before, deleted, dryRun, message })
  },
})
