import { defaultSettings, type HostSettings } from '../config/settings'
import type { Database } from '../db/database'
import { CtlError, codeOf } from '../support/errors'
import type { Deployment } from './deployment'

/** A domain that the deployment serves. */
export interface Host {
  domain: string
  hostType: string
  settings: HostSettings
}

export const DEFAULT_HOST = 'localhost'
export const DEFAULT_HOST_TYPE = 'default'
export const DomainStatus = { disabled: 0, enabled: 1, deleting: 2 } as const

export interface DomainRow {
  host_type: string
  status: number
}

export async function findDomainRow(database: Database, domain: string): Promise<DomainRow | undefined> {
  return database.query
    .selectFrom('domain_settings')
    .select(['host_type', 'status'])
    .where(await database.matching('domain_settings', { domain }))
    .executeTakeFirst()
}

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

/** Old versions have no domain tables, and an archive may have a database to itself. */
export function unlessTableIsMissing<Result>(query: Promise<Result>): Promise<Result | undefined> {
  return query.catch((error) => {
    if (codeOf(error) !== 'table_missing') throw error
    return undefined
  })
}

async function hasAccounts(database: Database, domain: string): Promise<boolean> {
  const account = await database.query
    .selectFrom('users')
    .select('username')
    .where(await database.matching('users', { server: domain }))
    .limit(1)
    .executeTakeFirst()
  return account !== undefined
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
