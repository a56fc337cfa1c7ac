import { argumentFlags } from '../../src/cli/argument-flags'
import { defineCommand } from '../../src/cli/define-command'
import { exitSoon } from '../../src/cli/exit-soon'
import { durationFlag, outputFlag, textFlag } from '../../src/cli/flags'
import { withSecrets } from '../../src/cli/operation-command'
import { tell } from '../../src/cli/output/streams'
import { readStdinText } from '../../src/cli/prompts'
import { parseIq, serviceFlag, serviceFor } from '../../src/cli/xmpp-flags'
import { parseJid } from '../../src/formats/xmpp/jid'
import { ExitCode, UsageError } from '../../src/support/errors'

const MAX_IQ_BYTES = 2 ** 20
const login = {
  kind: 'query',
  args: { password: { type: 'String!', description: "The user's password.", secret: true } },
} as const

export default defineCommand({
  summary: 'Log in as a user, send an IQ, and print the reply.',
  description:
    'It connects from this machine over XMPP, and sends no presence. The exit code is 1 if the reply is an error.',
  examples: {
    'Try an IQ handler.': `ctl stanza sendIq --user alice@example.com --iq "<iq type='get' to='example.com'><ping xmlns='urn:xmpp:ping'/></iq>"`,
  },
  flags: {
    user: textFlag({ required: true, helpValue: 'JID', summary: 'Who sends it, as user@domain.' }),
    iq: textFlag({
      required: true,
      helpValue: 'XML',
      summary: 'The IQ, or - for stdin. It gets an id if it has none.',
    }),
    ...argumentFlags(login),
    ...serviceFlag,
    requestTimeout: durationFlag({
      bareUnit: 's',
      isTimer: true,
      helpValue: 'SECONDS',
      summary: 'How long to wait for the login, and for the reply. The default is 10 seconds.',
    }),
  },
  globals: outputFlag,
  async run({ flags, session }) {
    const { user: username, domain, resource } = parseJid(flags.user)
    if (!username) throw new UsageError('--user must be user@domain.')
    if (flags.iq === '-' && 'passwordStdin' in flags && flags.passwordStdin)
      throw new UsageError('stdin can carry the IQ or the password, but not both.')
    const service = serviceFor(domain, flags.service)
    const iq = await parseIq(flags.iq === '-' ? await readStdinText(MAX_IQ_BYTES) : flags.iq)
    const { password } = (await withSecrets(login, flags)) as { password: string }
    const { sendIq } = await import('../../src/topics/stanza/send-iq')
    const account = { username, domain, password, resource }
    const reply = await sendIq({ account, service, iq, timeoutMs: flags.requestTimeout }).finally(exitSoon)
    const text = reply.stanza.split('\n')
    await session.print.result('stanza.sendIq', reply, { view: () => ({ text, plain: text }) })
    if (reply.type !== 'error') return
    tell(`Error: The reply is an error: ${reply.condition}.`)
    process.exitCode = ExitCode.failed
  },
})
