import { resolve } from 'node:path'
import type { Endpoint } from '../backends/graphql/http-transport'
import type { DeploymentOptions } from '../deployment/deployment'
import { credentialsFromEnvironment } from '../support/credentials'
import { UsageError } from '../support/errors'
import type { TlsSettings } from '../support/net/tls'
import { parseHttpUrl, withDefaultPath } from '../support/net/urls'
import { type Context, findContext, type TargetFlags } from '../topics/context/contexts'

/** Where calls go: over HTTP, or to a control plane in this process. */
export type Target = { endpoint: Endpoint } | { deployment: DeploymentOptions }

const REQUEST_TIMEOUT_MS = 60_000

/** An empty variable is usually one whose value went missing, and must not select a default. */
function variable(name: string, environment = process.env): string | undefined {
  if (environment[name] === '') throw new UsageError(`${name} is empty. Give it a value, or unset it.`)
  return environment[name]
}

export function homeDirectory(dataDirectory: string): string {
  return resolve(variable('CTL_HOME') ?? dataDirectory)
}

function tlsOf({ caFile, certFile, keyFile }: TargetFlags): TlsSettings | undefined {
  if (keyFile && !certFile) throw new UsageError('--keyFile needs --certFile.')
  return (caFile ?? certFile) ? { verify: 'full', caFile, certFile, keyFile } : undefined
}

/** The flags, and for what they leave out, the environment. */
export function deploymentOptions(
  flags: TargetFlags,
  home: string,
  environment = process.env,
): DeploymentOptions {
  return {
    home,
    configPath: flags.config ?? variable('CTL_CONFIG', environment),
    databaseUrl: flags.database ?? variable('CTL_DATABASE', environment),
    auditLog: flags.auditLog ?? variable('CTL_AUDIT_LOG'),
    nodeUrls: new Map(flags.nodeUrl?.map(parseNodeUrl)),
    timeoutMs: flags.requestTimeout || undefined,
    statementTimeoutMs: flags.statementTimeout || undefined,
    tls: tlsOf(flags),
  }
}

function parseNodeUrl(text: string): [string, URL] {
  const [, name, url] = /^([^=/]+)=(.+)$/.exec(text) ?? []
  if (!name || !url)
    throw new UsageError('--nodeUrl takes NAME=URL, as in mongooseim@host1=http://localhost:15551.')
  return [name, parseHttpUrl('The URL of --nodeUrl', url)]
}

/**
 * Flags outrank --context, which outranks the environment, which outranks the current context. Two
 * targets of equal rank are refused, because a guess could hit production.
 */
export function chooseTarget(flags: TargetFlags & { context?: string }, home: string): Target {
  const byFlag = flags.endpoint ?? flags.config ?? flags.database
  const [CTL_ENDPOINT, CTL_CONFIG, CTL_DATABASE, CTL_CONTEXT] = [
    'ENDPOINT',
    'CONFIG',
    'DATABASE',
    'CONTEXT',
  ].map((name) => (byFlag || flags.context ? undefined : variable(`CTL_${name}`)))
  const byEnvironment = CTL_ENDPOINT || CTL_CONFIG || CTL_DATABASE
  if (flags.context && byFlag)
    throw new UsageError('--context cannot be combined with --endpoint, --config or --database.')
  if (
    !flags.context &&
    !byFlag &&
    [CTL_CONTEXT, CTL_ENDPOINT, CTL_CONFIG || CTL_DATABASE].filter(Boolean).length > 1
  ) {
    throw new UsageError(
      'More than one of CTL_CONTEXT, CTL_ENDPOINT and CTL_CONFIG or CTL_DATABASE is set. Unset one, or choose with a flag.',
    )
  }
  const context =
    flags.context || !(byFlag || byEnvironment) ? findContext(home, flags.context ?? CTL_CONTEXT) : undefined
  if (!context)
    return targetOf(
      { ...flags, endpoint: byFlag || flags.nodeUrl ? flags.endpoint : CTL_ENDPOINT },
      home,
      process.env,
    )
  const given = Object.entries(flags).filter(([, value]) => value !== undefined)
  return targetOf({ ...context, ...Object.fromEntries(given) }, home, {})
}

export function targetOf(flags: Context, home: string, environment: NodeJS.ProcessEnv): Target {
  const credentials = flags.credentials ?? credentialsFromEnvironment('CTL_AUTH')
  if (!flags.endpoint)
    return { deployment: { ...deploymentOptions(flags, home, environment), nodeCredentials: credentials } }
  if (flags.config ?? flags.database ?? flags.nodeUrl) {
    throw new UsageError('An endpoint cannot be combined with --config, --database or --nodeUrl.')
  }
  const endpoint = {
    url: withDefaultPath(parseHttpUrl('The endpoint', flags.endpoint)),
    credentials,
    tls: tlsOf(flags),
    timeoutMs: flags.requestTimeout || REQUEST_TIMEOUT_MS,
    retryDelaysMs: [100, 400],
  }
  const screen = async (document: string) =>
    (await import('./skipped-hooks')).refuseSkippedHooks(endpoint, document)
  return { endpoint: process.env.CTL_PLUGINS ? { ...endpoint, screen } : endpoint }
}
