import { DomainStatus, findDomainRow, hasAccounts } from '../backends/sql/domains'
import { unlessTableIsMissing } from '../backends/sql/failures'
import { defaultSettings, type HostSettings } from '../formats/config/settings'
import { CtlError } from '../support/errors'
import type { Deployment } from './deployment'

/** A domain that the deployment serves. */
export interface Host {
  domain: string
  hostType: string
  settings: HostSettings
}

export const DEFAULT_HOST = 'localhost'
export const DEFAULT_HOST_TYPE = 'default'

export function hostOfType({ config }: Deployment, domain: string, hostType: string): Host | undefined {
  const settings = config ? config.settings.get(hostType) : defaultSettings
  return settings && { domain, hostType, settings }
}

export function staticHosts({ config }: Deployment): string[] {
  return config?.hosts ?? [DEFAULT_HOST]
}

/** The static host or enabled dynamic domain of that name. */
export async function findHost(deployment: Deployment, domain: string): Promise<Host | undefined> {
  const { config } = deployment
  if (staticHosts(deployment).includes(domain)) return hostOfType(deployment, domain, domain)
  if (config && (!config.hasDomainService || config.hostTypes.length === 0)) return undefined

  const database = await deployment.database()
  const row = await unlessTableIsMissing(findDomainRow(database, domain))
  if (row)
    return row.status === DomainStatus.enabled ? hostOfType(deployment, domain, row.host_type) : undefined
  // Only the config lists static hosts. Without it, a domain that has accounts must be one.
  return !config && (await unlessTableIsMissing(hasAccounts(database, domain)))
    ? hostOfType(deployment, domain, domain)
    : undefined
}

export function whyNotServed({ config }: Deployment, domain: string): string {
  return config
    ? `${domain} is neither in general.hosts of ${config.path} nor an enabled dynamic domain.`
    : `${domain} is not an enabled domain here. For a static host, give --config mongooseim.toml.`
}

export function noSuchDomain(deployment: Deployment, domain: string): CtlError {
  return new CtlError('domain_not_found', `Domain does not exist: ${whyNotServed(deployment, domain)}`, {
    domain,
  })
}

export async function requireHost(deployment: Deployment, domain: string): Promise<Host> {
  const host = await findHost(deployment, domain)
  if (!host) throw noSuchDomain(deployment, domain)
  return host
}

export function moduleNotLoaded(host: Host, module: string, section = module): CtlError {
  return new CtlError(
    'deps_not_loaded',
    `${host.domain} does not have ${module}: the config has no [modules.${section}] for its host type.`,
    { not_loaded_modules: [module] },
  )
}
