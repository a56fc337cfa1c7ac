import { Args } from '@oclif/core'
import { defineCommand } from '../../src/cli/define-command'
import { durationFlag, outputFlag, textFlag, timeFlag } from '../../src/cli/flags'
import { loginsFile, loginsFlag } from '../../src/cli/logins-flag'
import { CtlError } from '../../src/support/errors'

export default defineCommand({
  summary: 'Make a login for `ctl serve`, and show its token once.',
  description: 'It changes a file on this machine. A server that was started with --logins notices at once.',
  examples: {
    'Let alice work on accounts and end sessions, for 90 days.':
      "ctl login add alice --allow 'account.*' --allow session.kickUser --expiresIn 90d --logins logins.json",
    'Give a tenant all that a domain admin may do.': "ctl login add acme --domain acme.example --allow '*'",
  },
  args: { name: Args.string({ required: true, description: 'The name, which the audit log will have.' }) },
  flags: {
    allow: textFlag({
      required: true,
      multiple: true,
      helpValue: 'COMMANDS',
      summary: 'What it may run: session.kickUser, account.* or *. Repeat the flag, or use commas.',
    }),
    domain: textFlag({ helpValue: 'DOMAIN', summary: "Hold it to this domain, like that domain's admin." }),
    expires: timeFlag({ exclusive: ['expiresIn'], summary: 'When it stops working.' }),
    expiresIn: durationFlag({ summary: 'The same, from now.' }),
    ...loginsFlag,
  },
  globals: outputFlag,
  async run({ args: { name }, flags, session }) {
    const { changeLogins } = await import('../../src/topics/login/change-logins')
    const { newLogin } = await import('../../src/topics/login/new-login')
    const file = loginsFile(flags.logins, session.home)
    const expires = flags.expiresIn === undefined ? flags.expires : Date.now() + flags.expiresIn
    const { login, token } = newLogin({ ...flags, name, expires }, (message) => session.warn(message))
    await changeLogins(file, (logins) => {
      if (logins.some((each) => each.name === name))
        throw new CtlError('exists', `${file} has a login ${name}. For a new token, remove it first.`)
      return [...logins, login]
    })
    const result = {
      name,
      token,
      allow: login.allow,
      domain: login.domain ?? null,
      expires: login.expires ?? null,
      file,
    }
    const text = [
      `Added ${name}, for \`ctl serve --logins ${file}\`. The token is shown only now:`,
      `CTL_AUTH=${name}:${token}`,
    ]
    await session.print.result('login.add', result, { view: () => ({ text, plain: [token] }) })
  },
})
