import { countMessages, domainFlag, runSteps } from '../../src/cli/archive-jobs'
import { defineCommand } from '../../src/cli/define-command'
import { jobFlags } from '../../src/cli/jobs/flags'
import { STARTS_OVER } from '../../src/cli/jobs/run-job'
import { MAX_BATCH } from '../../src/support/batch-size'
import { ExitCode } from '../../src/support/errors'
import { counted } from '../../src/support/words'

export default defineCommand({
  summary:
    'Find archived messages that are unreadable, in the wrong format, or without an owner or a sender.',
  description: 'The exit code is 1 if there are any.',
  examples: { 'Check an archive against its config.': 'ctl mam verify --config mongooseim.toml' },
  flags: {
    ...domainFlag,
    ...jobFlags('Messages to check in one step. The default is 2,000.', MAX_BATCH.read),
  },
  async run({ flags, session }) {
    const api = await session.jobApi()
    const total = flags.maxTime === undefined ? undefined : await countMessages(api, flags)
    const tally = await runSteps(
      session,
      flags,
      { label: 'Verifying', total, countsAll: true, again: STARTS_OVER },
      (cursor) => api.call('mam.verifyStep', { ...flags, cursor }),
    )
    const { examined, problemCount, problems } = tally
    if (problemCount > 0) process.exitCode = ExitCode.failed
    const message = `Checked ${counted(examined, 'message')}, and found ${counted(problemCount, 'problem')}`
    await session.print.result(
      'mam.verify',
      { examined, problemCount, problems, message },
      tally.presentation(message),
    )
  },
})
