import { type ArgumentsOf, specOf } from '../../src/api/operations'
import { argumentFlags } from '../../src/cli/argument-flags'
import { defineCommand } from '../../src/cli/define-command'
import { printCheckReport } from '../../src/cli/output/check-report'

const name = 'httpUpload.check'

export default defineCommand({
  summary: specOf(name).description,
  description: 'A step that fails names its cause and the fix, and the exit code is then 1.',
  examples: {
    'Find out why uploads fail.': 'ctl httpUpload check --domain example.com --config mongooseim.toml',
  },
  flags: argumentFlags(specOf(name)),
  async run({ flags, session }) {
    await printCheckReport(
      session.print,
      name,
      await (await session.api()).call(name, flags as ArgumentsOf<typeof name>),
    )
  },
})
