import { once } from 'node:events'
import { resolve } from 'node:path'
import { defineCommand } from '../src/cli/define-command'
import { globalFlags, integerFlag } from '../src/cli/flags'
import { writeOut } from '../src/cli/output/streams'
import type { GlobalFlags } from '../src/cli/session'
import { CtlError } from '../src/support/errors'

const { output: _output, ...globals } = globalFlags

/** For the commands that the console shows. A database's URL may hold a password, so it is left to be filled in. */
function wordsFor({ context, config, database, endpoint, nodeUrl = [] }: GlobalFlags): string[] {
  const named = { context, config: config && resolve(config), database: database && 'URL', endpoint }
  return [
    ...Object.entries(named).flatMap(([name, value]) => (value ? [`--${name}`, value] : [])),
    ...nodeUrl.flatMap((node) => ['--nodeUrl', node]),
  ]
}

export default defineCommand({
  summary: 'Open the web console on the current target, from this machine.',
  description:
    'It listens on loopback until Ctrl-C, and prints a link that logs in once. The console has your rights.',
  examples: { 'Look at a deployment.': 'ctl console --config mongooseim.toml' },
  flags: {
    port: integerFlag({ default: 0, min: 0, max: 65535, summary: 'The port. 0 takes a free one.' }),
  },
  globals,
  ownsStdout: true,
  async run({ flags, session }) {
    if (await session.targetIsNode())
      throw new CtlError(
        'needs_control_plane',
        'The endpoint is a MongooseIM node, which lacks what the console needs. Give --config mongooseim.toml, or the endpoint of `ctl serve`.',
      )
    // A wrong config or login shows here, and not in the browser.
    await (await session.jobApi()).call('viewer', {})
    const { startLocalConsole } = await import('../src/server/console/local-server')
    const server = await startLocalConsole({
      port: flags.port,
      transport: await session.transport(),
      targetWords: wordsFor(session.globals),
    })
    const stopRequested = Promise.race([once(process, 'SIGTERM'), once(process, 'SIGINT')])
    await writeOut(
      `Open this link. It logs in once, within 15 minutes. Ctrl-C stops the console.\n${server.link}\n`,
    )
    await stopRequested
    await server.stop()
  },
})
