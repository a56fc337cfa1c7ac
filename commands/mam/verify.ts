import { domainFlag, runSteps } from '../../src/cli/archive-jobs'
import { defineCommand } from '../../src/cli/define-command'
import { ExitCode } from '../../src/support/errors'
import { counted } from '../../src/support/words'

export default defineCommand({
  summary:
    'Find archived messages that are unreadable, in the wrong format, or without an owner or a sender.',
  description: 'The exit code is 1 if there are any.',
  examples: { 'Check an archive against its config.': 'ctl mam verify --config mongooseim.toml' },
  flags: domainFlag,
  async run({ flags: { domain }, session }) {
    const api = await session.jobApi()
    const tally = await runSteps('Verifying', undefined, (cursor) =>
      api.call('mam.verifyStep', { domain, cursor }),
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
