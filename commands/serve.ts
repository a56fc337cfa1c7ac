import { once } from 'node:events'
import { Flags } from '@oclif/core'
import { defineCommand } from '../src/cli/define-command'
import { exitSoon } from '../src/cli/exit-soon'
import { deploymentFlags, integerFlag, textFlag } from '../src/cli/flags'
import { chosenLoginsFile } from '../src/cli/logins-flag'
import { writeOut } from '../src/cli/output/streams'
import { deploymentOptions } from '../src/cli/target'
import { noPlugins, openPlugins } from '../src/deployment/plugins/plugins'
import { credentialsFromEnvironment } from '../src/support/credentials'
import { UsageError } from '../src/support/errors'
import { log, logException } from '../src/support/log'
import { DEFAULT_PORT, isLoopback } from '../src/support/net/urls'

export default defineCommand({
  summary: 'Serve the control plane over HTTP, at /api/graphql, and the web console at /console.',
  description:
    "The admin's login is CTL_AUTH=user:password, or that of the config's admin handler. With neither, a password is made and kept under CTL_HOME. CTL_READONLY_AUTH adds a login for monitoring.",
  examples: {
    'Serve the embedded database and the built-in upload store.': 'ctl serve',
    'Serve a deployment beside a node, which has port 5551.':
      'ctl serve --config mongooseim.toml --port 5552',
    'Let named people in, under a policy of yours.':
      'ctl serve --config mongooseim.toml --port 5552 --logins logins.json --plugin name-policy.mjs',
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
    logins: textFlag({
      helpValue: 'FILE',
      summary: 'The named logins of `ctl login add` (CTL_LOGINS). Changes apply at once.',
    }),
    plugin: textFlag({
      helpValue: 'FILE',
      multiple: true,
      summary: 'A module with hooks or tables of yours, beside those of CTL_PLUGINS.',
    }),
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
    const plugins = await openPlugins(flags.plugin)
    // A promise that a plugin has left behind must not end the server.
    if (plugins !== noPlugins)
      process.on('unhandledRejection', (error) => logException('unhandled_rejection', error))
    const options = deploymentOptions(session.globals, session.home)
    // As in any command, for a config without a login. Without --nodeUrl, this password stays here.
    const nodeCredentials = options.nodeUrls.size > 0 ? credentialsFromEnvironment('CTL_AUTH') : undefined
    const deployment = await Deployment.open({ ...options, plugins, nodeCredentials, retentionPolicy })
    try {
      deployment.warnOfIdleHooks((text) => log('warning', 'hook_idle', { text }))
      const server = await startServer(deployment, {
        ...flags,
        tasks,
        logins: chosenLoginsFile(flags.logins),
      })
      const stopRequested = Promise.race([once(process, 'SIGTERM'), once(process, 'SIGINT')])
      const { username, source } = server.login
      await writeOut(
        `Listening at ${server.url}\nThe user is ${username}, and the password is in ${source}\n`,
      )
      log('info', 'console_served', { text: `The console is at ${new URL('/console', server.url)}` })
      await stopRequested
      await server.stop()
    } finally {
      await deployment.close()
      if (plugins !== noPlugins) exitSoon()
    }
  },
})
