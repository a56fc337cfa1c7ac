import { defineCommand } from '../src/cli/define-command'
import { textFlag } from '../src/cli/flags'
import { printCheckReport } from '../src/cli/output/check-report'
import { attributeOf, type Element } from '../src/formats/xmpp/element'
import { prepareDomain } from '../src/formats/xmpp/jid'
import { Unreadable } from '../src/formats/xmpp/payload-limits'
import { reportOf } from '../src/support/check-steps'
import { UsageError } from '../src/support/errors'
import { endingSignals } from '../src/support/termination'

const STEP_TIMEOUT_MS = 10_000
const EXIT_INTERRUPTED = 130

async function parseIq(text: string): Promise<Element> {
  const iq = (await import('../src/formats/archive/payload')).decodePayload(Buffer.from(text))
  if (iq instanceof Unreadable) throw new UsageError(`--iq cannot be read: ${iq.reason}.`)
  if (iq.name === 'iq' && ['get', 'set'].includes(attributeOf(iq, 'type') ?? '')) return iq
  throw new UsageError("--iq must be an <iq> of type 'get' or 'set'.")
}

export default defineCommand({
  summary:
    'Try the server as two users would: log in, ping, send, search the archive, and get an upload slot.',
  description:
    'It connects from this machine, with two throw-away accounts that it removes again. The exit code is 1 if a step fails.',
  examples: {
    'Try a deployment.': 'ctl probe --domain example.com --config mongooseim.toml',
    'Use existing accounts on one node.':
      'ctl probe --domain example.com --service xmpp://host1:5222 --accounts two-users.csv',
  },
  flags: {
    domain: textFlag({ required: true, helpValue: 'DOMAIN', summary: 'The domain to try.' }),
    service: textFlag({ helpValue: 'URL', summary: 'Where to connect. The default is xmpp://DOMAIN:5222.' }),
    accounts: textFlag({
      helpValue: 'FILE',
      summary: 'A CSV of two existing accounts: username, domain, password.',
    }),
    iq: textFlag({ helpValue: 'XML', summary: 'An IQ of your own, which the first user sends last.' }),
  },
  async run({ flags, session }) {
    const domain = prepareDomain(flags.domain)
    const { service = `xmpp://${domain}:5222` } = flags
    if (!/^xmpps?:\/\/[^@/]+\/?$/.test(service))
      throw new UsageError('--service must be xmpp://HOST:PORT, or xmpps:// for direct TLS.')
    const iq = flags.iq === undefined ? undefined : await parseIq(flags.iq)
    const { existingCast, throwAwayCast } = await import('../src/topics/probe/cast')
    const { tellStory } = await import('../src/topics/probe/story')
    const cast = flags.accounts
      ? await existingCast(flags.accounts, (note) => session.warn(note))
      : throwAwayCast(await session.api(), domain)

    const interruption = new AbortController()
    for (const signal of endingSignals) process.on(signal, () => interruption.abort())
    const timeoutMs = session.globals.requestTimeout || STEP_TIMEOUT_MS
    const steps = await tellStory({ cast, domain, service, iq, timeoutMs, interrupted: interruption.signal })
    if (interruption.signal.aborted) process.exitCode = EXIT_INTERRUPTED
    await printCheckReport(session.print, 'probe', reportOf(steps))
    // The XMPP library keeps timers for the requests that were given up on.
    setTimeout(() => process.exit(), 500).unref()
  },
})
