import { once } from 'node:events'
import { Flags } from '@oclif/core'
import { defineCommand } from '../src/cli/define-command'
import { deploymentFlags, integerFlag, textFlag } from '../src/cli/flags'
import { writeOut } from '../src/cli/output/streams'
import { deploymentOptions } from '../src/cli/target'
import { UsageError } from '../src/support/errors'
import { DEFAULT_PORT, isLoopback } from '../src/support/net/urls'

export default defineCommand({
  summary: 'Serve the control plane over HTTP, at /api/graphql.',
  description:
    "The admin's login is CTL_AUTH=user:password, or that of the config's admin handler. With neither, a password is made and kept under CTL_HOME. CTL_READONLY_AUTH adds a login for monitoring.",
  examples: {
    'Serve the embedded database and the built-in upload store.': 'ctl serve',
    'Serve a deployment beside a node, which has port 5551.':
      'ctl serve --config mongooseim.toml --port 5552',
  },
  flags: {
    port: integerFlag({
      default: DEFAULT_PORT,
      min: 0,
      max: 65535,
      summary: 'The port. 0 takes a free one.',
    }),
    host: textFlag({ default: '127.0.0.1', helpValue: 'ADDRESS', summary: 'The address to listen on.' }),
    fileDir: textFlag({
      helpValue: 'DIRECTORY',
      summary: 'Where API calls may name files on this machine. Without it, none may.',
    }),
    tlsCert: textFlag({
      helpValue: 'FILE',
      summary: 'The certificate chain, in PEM. With it, the server speaks HTTPS.',
    }),
    tlsKey: textFlag({ helpValue: 'FILE', summary: 'Its key, unless --tlsCert has that too.' }),
    publicUrl: textFlag({
      helpValue: 'URL',
      summary: 'Where users reach this server, if that is through a proxy.',
    }),
    retention: textFlag({ helpValue: 'FILE', summary: 'A retention policy, to apply on its schedule.' }),
    allowPlainHttp: Flags.boolean({ summary: 'Listen beyond loopback without TLS, as behind a proxy.' }),
  },
  globals: deploymentFlags,
  ownsStdout: true,
  async run({ flags, session }) {
    if (flags.tlsKey && !flags.tlsCert) throw new UsageError('--tlsKey needs --tlsCert.')
    if (!isLoopback(flags.host) && !flags.tlsCert && !flags.allowPlainHttp) {
      throw new UsageError(
        'Beyond loopback, passwords would travel in the clear. Give --tlsCert, or --allowPlainHttp to accept that.',
      )
    }
    const { Deployment } = await import('../src/deployment/deployment')
    const { startServer } = await import('../src/server/server')
    const { retention: retentionPolicy } = flags
    const tasks = retentionPolicy
      ? [await (await import('../src/server/retention-schedule')).retentionSchedule(retentionPolicy)]
      : []
    const deployment = await Deployment.open({
      ...deploymentOptions(session.globals, session.home),
      retentionPolicy,
    })
    try {
      const server = await startServer(deployment, { ...flags, tasks })
      const stopRequested = Promise.race([once(process, 'SIGTERM'), once(process, 'SIGINT')])
      const { username, source } = server.login
      await writeOut(
        `Listening at ${server.url}\nThe user is ${username}, and the password is in ${source}\n`,
      )
      await stopRequested
      await server.stop()
    } finally {
      await deployment.close()
    }
  },
})
