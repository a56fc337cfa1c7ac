import { Args } from '@oclif/core'
import { defineCommand } from '../../src/cli/define-command'
import { outputFlag } from '../../src/cli/flags'
import { contextNamed, readContexts, writeContexts } from '../../src/topics/context/contexts'

export default defineCommand({
  summary: 'Forget a saved target and its login.',
  examples: { 'Forget staging.': 'ctl context remove staging' },
  args: { name: Args.string({ required: true, description: 'A saved context.' }) },
  globals: outputFlag,
  async run({ args: { name }, session }) {
    const file = readContexts(session.home)
    const removed = contextNamed(file, name)
    const wasCurrent = file.current === name
    writeContexts(session.home, {
      current: wasCurrent ? undefined : file.current,
      contexts: file.contexts.filter((each) => each !== removed),
    })
    if (wasCurrent) session.warn('That was the current context, so commands now use the embedded database.')
    await session.print.result('context.remove', { name, message: `Removed ${name}` })
  },
})
