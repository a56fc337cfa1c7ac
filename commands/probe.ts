import { defineCommand } from '../src/cli/define-command'
import { exitSoon } from '../src/cli/exit-soon'
import { textFlag } from '../src/cli/flags'
import { printCheckReport } from '../src/cli/output/check-report'
import { parseIq, serviceFlag, serviceFor } from '../src/cli/xmpp-flags'
import { openPlugins } from '../src/deployment/plugins/plugins'
import { prepareDomain } from '../src/formats/xmpp/jid'
import { reportOf } from '../src/support/check-steps'
import { endingSignals } from '../src/support/termination'

const STEP_TIMEOUT_MS = 10_000
const EXIT_INTERRUPTED = 130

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
    ...serviceFlag,
    accounts: textFlag({
      helpValue: 'FILE',
      summary: 'A CSV of two existing accounts: username, domain, password.',
    }),
    iq: textFlag({ helpValue: 'XML', summary: 'An IQ of your own, which the first user sends last.' }),
  },
  async run({ flags, session }) {
    const domain = prepareDomain(flags.domain)
    const service = serviceFor(domain, flags.service)
    const { scenes: ownScenes } = await openPlugins()
    const iq = flags.iq === undefined ? undefined : await parseIq(flags.iq)
    const { existingCast, throwAwayCast } = await import('../src/topics/probe/cast')
    const { tellStory } = await import('../src/topics/probe/story')
    const cast = flags.accounts
      ? await existingCast(flags.accounts, (note) => session.warn(note))
      : throwAwayCast(await session.api(), domain)

    const interruption = new AbortController()
    for (const signal of endingSignals) process.on(signal, () => interruption.abort())
    const timeoutMs = session.globals.requestTimeout || STEP_TIMEOUT_MS
    const steps = await tellStory({
      cast,
      domain,
      service,
      iq,
      ownScenes,
      timeoutMs,
      interrupted: interruption.signal,
    })
    if (interruption.signal.aborted) process.exitCode = EXIT_INTERRUPTED
    await printCheckReport(session.print, 'probe', reportOf(steps))
    // The XMPP library keeps timers for the requests that were given up on.
    exitSoon()
  },
})
