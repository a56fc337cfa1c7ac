import { Flags } from '@oclif/core'
import { checkOneSelection, countMessages, kindFlag, selectionFlags } from '../../src/cli/archive-jobs'
import { confirm, confirmFlags } from '../../src/cli/confirm'
import { cutoffFlags, cutoffOf, requireCutoff } from '../../src/cli/cutoff'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { jobFlags } from '../../src/cli/jobs/flags'
import { purgeAndKeep, purgeForGood } from '../../src/cli/jobs/purge'
import { runJob } from '../../src/cli/jobs/run-job'
import { readMessageId } from '../../src/formats/archive/message-id'
import { MAX_BATCH } from '../../src/support/batch-size'
import { CtlError, ExitCode, UsageError } from '../../src/support/errors'
import { formatMicroseconds } from '../../src/support/time'
import { counted } from '../../src/support/words'

/** Whatever is named singly needs no cutoff. */
function cutoffFor(
  flags: Parameters<typeof cutoffOf>[0] & { orphans?: boolean; with?: string },
  id?: bigint,
): string {
  if (id !== undefined) return cutoffOf(flags) ?? formatMicroseconds((id >> 8n) + 1n)
  if (flags.orphans || flags.with)
    return cutoffOf(flags) ?? formatMicroseconds(BigInt(Date.now() + 1) * 1000n)
  return requireCutoff(flags)
}

export default defineCommand({
  summary: 'Delete archived messages from before a time.',
  description: 'A message at exactly the cutoff stays. If it is interrupted, run it again.',
  examples: {
    'See what 90 days of retention would delete.':
      'ctl mam purge --domain localhost --olderThan 90d --dryRun',
    'Trim a live database gently, with a way back.':
      'ctl mam purge --all --before 2024-01-01 --keep purged.jsonl --pause 200ms --yes',
    'Delete one side of a conversation.':
      'ctl mam purge --user alice@localhost --with bob@localhost --dryRun',
  },
  flags: {
    ...selectionFlags,
    orphans: Flags.boolean({ summary: 'The messages whose user or room is gone. It needs no cutoff.' }),
    ...kindFlag,
    with: textFlag({
      helpValue: 'JID',
      summary:
        'Only the conversation with this JID. In a room: a sender, or room@host/nick. It needs no cutoff.',
    }),
    id: textFlag({
      helpValue: 'ID',
      summary: 'Only this message, by its id or stanza id. It needs no cutoff.',
    }),
    ...cutoffFlags,
    keep: textFlag({
      helpValue: 'FILE',
      exclusive: ['orphans'],
      summary: 'Add each message to this file before it is deleted, so that `mam import` can bring it back.',
    }),
    ...jobFlags(
      'Messages to delete in one transaction. The default is 10,000, or 2,000 with --keep.',
      MAX_BATCH.inPlace,
    ),
    ...confirmFlags,
  },
  async run({ flags, session }) {
    checkOneSelection(flags, { required: true })
    const { keep, dryRun = false } = flags
    const id = flags.id === undefined ? undefined : readMessageId(flags.id)
    if (flags.id !== undefined && id === undefined)
      throw new UsageError('--id is not an id or a stanza id, as `ctl mam search` shows them.')
    if (keep === '-')
      throw new UsageError('--keep needs a file, since a pipe cannot tell that it has stored a batch.')
    const before = cutoffFor(flags, id)
    const args = { ...flags, before, id: id?.toString() }
    const owner = flags.user ?? flags.room ?? flags.domain ?? (flags.orphans ? 'no owner' : 'every archive')
    const api = await session.jobApi()
    const total = await countMessages(api, args)
    if (id !== undefined && total === 0)
      throw new CtlError(
        'message_not_found',
        `The archive of ${owner} has no such message, so nothing was deleted.`,
      )

    let [deleted, skipped] = [dryRun ? total : 0, 0]
    // In Cassandra, a message that is not counted may have left copies.
    if (!dryRun && (total > 0 || flags.yes)) {
      const what = `${counted(total, flags.kind ? `${flags.kind} message` : 'message')} of ${owner}${flags.with ? ` with ${flags.with}` : ''}`
      await confirm(session, flags, `This deletes ${what} from before ${before}.`)
      await runJob(session, flags, { label: 'Deleting', unit: 'messages' }, async (job, progress) => {
        const onDeleted = (messages: number) => {
          deleted += messages
          progress.update(deleted, total)
        }
        onDeleted(0)
        if (keep) skipped = await purgeAndKeep({ api, job, args, onDeleted }, keep)
        else await purgeForGood({ api, job, args, onDeleted })
      })
    }
    if (skipped > 0) process.exitCode = ExitCode.failed
    const message = [
      `${dryRun ? 'Would delete' : 'Deleted'} ${counted(deleted, 'message')} from before ${before}`,
      keep && !dryRun && deleted > 0 && `They are kept in ${keep}`,
      skipped > 0 &&
        `Left ${counted(skipped, 'message')} that an import could not bring back: see \`ctl mam verify\``,
    ]
      .filter(Boolean)
      .join('. ')
    await session.print.result('mam.purge', {
      before,
      deleted,
      dryRun,
      ...(keep && { keep, skipped }),
      message,
    })
  },
})
