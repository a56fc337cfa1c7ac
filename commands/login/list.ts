import { existsSync } from 'node:fs'
import { defineCommand } from '../../src/cli/define-command'
import { outputFlag } from '../../src/cli/flags'
import { chosenLoginsFile, loginsFile, loginsFlag } from '../../src/cli/logins-flag'

export default defineCommand({
  summary: 'List the named logins, without their tokens.',
  examples: { 'See who may do what.': 'ctl login list --logins logins.json' },
  flags: loginsFlag,
  globals: outputFlag,
  async run({ flags, session }) {
    const { hasExpired } = await import('../../src/topics/login/login')
    const { readLoginFile } = await import('../../src/topics/login/login-file')
    const file = loginsFile(flags.logins, session.home)
    // A file that was named and is missing may be a mistyped path, and not a server without logins.
    const isUnused = chosenLoginsFile(flags.logins) === undefined && !existsSync(file)
    const rows = (isUnused ? [] : readLoginFile(file)).map((login) => ({
      name: login.name,
      allow: login.allow,
      domain: login.domain ?? null,
      expires: login.expires ?? null,
      expired: hasExpired(login),
      created: login.created ?? null,
    }))
    await session.print.result('login.list', rows)
  },
})
