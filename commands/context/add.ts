import { resolve } from 'node:path'
import { Args, Flags } from '@oclif/core'
import { argumentFlags } from '../../src/cli/argument-flags'
import { defineCommand } from '../../src/cli/define-command'
import { outputFlag, targetFlags, textFlag } from '../../src/cli/flags'
import { withSecrets } from '../../src/cli/operation-command'
import { targetOf } from '../../src/cli/target'
import { parseDatabaseUrl } from '../../src/formats/config/database-address'
import { credentialsFromEnvironment } from '../../src/support/credentials'
import { CtlError, UsageError } from '../../src/support/errors'
import { readBytes } from '../../src/support/files'
import {
  type Context,
  readContexts,
  type TargetFlags,
  writeContexts,
} from '../../src/topics/context/contexts'

const login = {
  kind: 'query',
  args: { password: { type: 'String!', description: 'The password of --username.', secret: true } },
} as const

/** So that the context works from any directory. It also fails now for a file that cannot be read. */
function withAbsolutePaths(flags: TargetFlags): TargetFlags {
  const absolute = (path: string | undefined) => path && readBytes(path) && resolve(path)
  const address = flags.database ? parseDatabaseUrl(flags.database) : undefined
  return {
    ...flags,
    config: absolute(flags.config),
    auditLog: flags.auditLog && resolve(flags.auditLog),
    caFile: absolute(flags.caFile),
    certFile: absolute(flags.certFile),
    keyFile: absolute(flags.keyFile),
    database: address?.kind === 'sqlite' ? `sqlite:${address.path}` : flags.database,
  }
}

export default defineCommand({
  summary: 'Save a target under a name.',
  description:
    'The target is the global flags given here. The login is --username with its password, or else CTL_AUTH. It is kept in a private file under CTL_HOME.',
  examples: {
    'Save a remote server.':
      'ctl context add prod --endpoint https://ctl.example.com --caFile ca.pem --username admin',
    'Save a deployment.': 'ctl context add staging --config mongooseim.toml',
  },
  args: {
    name: Args.string({ required: true, description: 'Letters, digits, dots, hyphens and underscores.' }),
  },
  flags: {
    username: textFlag({ helpValue: 'USER', summary: 'The login for the endpoint.' }),
    ...argumentFlags(login),
    replace: Flags.boolean({ summary: 'Replace a context of that name.' }),
  },
  globals: { ...targetFlags, ...outputFlag },
  async run({ args: { name }, flags, session }) {
    const { output: _format, ...target } = session.globals
    if (!/^\w[\w.-]{0,63}$/.test(name))
      throw new UsageError('A name has letters, digits, dots, hyphens and underscores.')
    if (!(target.endpoint ?? target.config ?? target.database))
      throw new UsageError('Give --endpoint, --config or --database.')
    const given = flags as Record<string, unknown>
    if (!flags.username && (given.password ?? given.passwordStdin))
      throw new UsageError('A password needs --username.')
    const context: Context = withAbsolutePaths(target)
    targetOf(context, session.home, {})
    if (flags.username) {
      const { password } = (await withSecrets(login, given)) as { password: string }
      context.credentials = { username: flags.username, password }
    } else if (context.endpoint) context.credentials = credentialsFromEnvironment('CTL_AUTH')

    const file = readContexts(session.home)
    const others = file.contexts.filter((each) => each.name !== name)
    if (others.length < file.contexts.length && !flags.replace) {
      throw new CtlError('exists', `There is a context ${name} already. Give --replace to change it.`)
    }
    writeContexts(session.home, { ...file, contexts: [...others, { name, ...context }] })
    await session.print.result('context.add', {
      name,
      message: `Saved. Use it with --context ${name}, or \`ctl context use ${name}\`.`,
    })
  },
})
