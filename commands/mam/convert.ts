import { Flags } from '@oclif/core'
import { countMessages, domainFlag, kindFlag, runSteps, Tally } from '../../src/cli/archive-jobs'
import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { jobFlags } from '../../src/cli/jobs/flags'
import { MAX_BATCH } from '../../src/support/batch-size'
import { counted } from '../../src/support/words'

export default defineCommand({
  summary: 'Store the archive in another db_message_format.',
  description:
    'Each message is decoded again and compared before it is written. Going between XML and terms needs every node stopped. If it is interrupted, run it again.',
  examples: { 'Compress an archive.': 'ctl mam convert --to compressed --config mongooseim.toml' },
  flags: {
    to: Flags.option({ options: ['xml', 'eterm', 'compressed'] as const })({
      required: true,
      helpValue: 'FORMAT',
      summary: 'xml, eterm or compressed.',
    }),
    ...kindFlag,
    ...domainFlag,
    ...jobFlags('Messages to look at in one step. The default is 1,000.', MAX_BATCH.read),
    ...confirmFlags,
  },
  async run({ flags, session }) {
    const { to, domain, kind, dryRun = false } = flags
    const api = await session.jobApi()
    const total = await countMessages(api, { domain, kind, notInFormat: to })
    let tally = new Tally()
    const { notice, obstacle } =
      total > 0 && (dryRun || !flags.yes) ? await api.call('mam.crossing', { to, domain, kind }) : {}
    const remarks = [notice, obstacle && `It is refused now: ${obstacle}`].filter(Boolean)
    if (!dryRun && total > 0) {
      await confirm(
        session,
        flags,
        [`This rewrites ${counted(total, 'message')} as ${to}.`, ...remarks].join('\n'),
      )
      tally = await runSteps(session, flags, { label: 'Converting', total }, (cursor) =>
        api.call('mam.convertStep', { ...flags, cursor }),
      )
    }
    const { changed, problemCount: skipped, problems } = tally
    const message = dryRun
      ? [`Would convert ${counted(total, 'message')} to ${to}`, remarks.join(' ')].filter(Boolean).join('. ')
      : `Converted ${counted(changed, 'message')} to ${to}, and left ${skipped} alone`
    await session.print.result(
      'mam.convert',
      { dryRun, converted: dryRun ? total : changed, skipped, problems, message },
      tally.presentation(message),
    )
  },
})
