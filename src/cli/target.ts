import { resolve } from 'node:path'
import type { Endpoint } from '../api/http-transport'
import type { DeploymentOptions } from '../deployment/deployment'
import { parseHttpUrl, withDefaultPath } from '../net/urls'
import { credentialsFromEnvironment } from '../support/credentials'
import { UsageError } from '../support/errors'

export interface TargetFlags {
  config?: string
  database?: string
  endpoint?: string
  nodeUrl?: string[]
}

/** Where calls go: over HTTP, or to a control plane in this process. */
export type Target = { endpoint: Endpoint } | { deployment: DeploymentOptions }

const REQUEST_TIMEOUT_MS = 60_000

export function homeDirectory(dataDirectory: string): string {
  return resolve(process.env.CTL_HOME || dataDirectory)
}

export function deploymentOptions(flags: TargetFlags, home: string): DeploymentOptions {
  return {
    home,
    configPath: flags.config ?? (process.env.CTL_CONFIG || undefined),
    databaseUrl: flags.database ?? (process.env.CTL_DATABASE || undefined),
    nodeUrls: new Map(flags.nodeUrl?.map(parseNodeUrl)),
  }
}

function parseNodeUrl(text: string): [string, URL] {
  const [, name, url] = /^([^=/]+)=(.+)$/.exec(text) ?? []
  if (!name || !url)
    throw new UsageError('--nodeUrl takes NAME=URL, as in mongooseim@host1=http://localhost:15551.')
  return [name, parseHttpUrl('The URL of --nodeUrl', url)]
}

/** A flag outranks the environment. Two targets of equal rank are refused: a guess could hit production. */
export function chooseTarget(flags: TargetFlags, home: string): Target {
  const deployment = deploymentOptions(flags, home)
  const hasLocalFlag = Boolean(flags.config ?? flags.database ?? flags.nodeUrl)
  if (flags.endpoint && hasLocalFlag) {
    throw new UsageError('--endpoint cannot be combined with --config, --database or --nodeUrl.')
  }
  const endpoint = flags.endpoint ?? (hasLocalFlag ? undefined : process.env.CTL_ENDPOINT)
  if (!endpoint) return { deployment }
  if (!flags.endpoint && (deployment.configPath ?? deployment.databaseUrl)) {
    throw new UsageError(
      'CTL_ENDPOINT is set, and so is CTL_CONFIG or CTL_DATABASE. Unset one, or choose with a flag.',
    )
  }
  return {
    endpoint: {
      url: withDefaultPath(parseHttpUrl('The endpoint', endpoint)),
      credentials: credentialsFromEnvironment('CTL_AUTH'),
      timeoutMs: REQUEST_TIMEOUT_MS,
    },
  }
}
