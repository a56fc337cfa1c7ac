import { Args, Flags } from '@oclif/core'
import { defineCommand } from '../../src/cli/define-command'
import { outputFlag } from '../../src/cli/flags'
import { UsageError } from '../../src/support/errors'
import { contextNamed, readContexts, writeContexts } from '../../src/topics/context/contexts'

export default defineCommand({
  summary: 'Choose the target for commands that name none.',
  examples: {
    'Switch to production.': 'ctl context use prod',
    'Go back to the embedded database.': 'ctl context use --none',
  },
  args: { name: Args.string({ description: 'A saved context.' }) },
  flags: { none: Flags.boolean({ summary: 'Use no context.' }) },
  globals: outputFlag,
  async run({ args: { name }, flags: { none }, session }) {
    if (!name === !none) throw new UsageError('Give a name, or --none.')
    const file = readContexts(session.home)
    if (name) contextNamed(file, name)
    writeContexts(session.home, { ...file, current: name })
    await session.print.result('context.use', {
      name: name ?? null,
      message: `Now using ${name ?? 'the embedded database'}`,
    })
  },
})
