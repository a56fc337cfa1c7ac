import { Args } from '@oclif/core'
import { defineCommand } from '../../src/cli/define-command'
import { outputFlag } from '../../src/cli/flags'
import { loginsFile, loginsFlag } from '../../src/cli/logins-flag'
import { CtlError } from '../../src/support/errors'
import { didYouMean } from '../../src/support/words'

export default defineCommand({
  summary: 'Remove a named login. Its token stops working at once.',
  examples: { 'Shut alice out.': 'ctl login remove alice --logins logins.json' },
  args: { name: Args.string({ required: true, description: 'A name from `ctl login list`.' }) },
  flags: loginsFlag,
  globals: outputFlag,
  async run({ args: { name }, flags, session }) {
    const { changeLogins } = await import('../../src/topics/login/change-logins')
    const file = loginsFile(flags.logins, session.home)
    await changeLogins(file, (logins) => {
      const names = logins.map((each) => each.name)
      if (!names.includes(name))
        throw new CtlError('unknown_login', `There is no login ${name} in ${file}.${didYouMean(name, names)}`)
      return logins.filter((each) => each.name !== name)
    })
    await session.print.result('login.remove', { name, file, message: `Removed ${name} from ${file}` })
  },
})
