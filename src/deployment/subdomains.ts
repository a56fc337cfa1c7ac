import { findDomainRow } from '../backends/sql/domains'
import { unlessTableIsMissing } from '../backends/sql/failures'
import type { HostSettings } from '../formats/config/settings'
import { defaultSettings } from '../formats/config/settings'
import { nameprep } from '../formats/xmpp/stringprep'
import type { Territory } from '../formats/xmpp/territory'
import type { Deployment } from './deployment'
import { findHost, type Host, hostOfType } from './hosts'

/** Also tried when their module is off, since its rows stay. `muc` is the name in the stock config. */
const USUAL_PATTERNS = ['conference.@HOST@', 'muc.@HOST@', 'muclight.@HOST@', 'pubsub.@HOST@']

/** The hosts of the modules that are on. */
function configuredPatterns({ modules }: HostSettings): string[] {
  const { mod_muc, mod_muc_light, mod_mam, mod_pubsub, mod_pubsub_old } = modules
  const services = [
    [mod_muc, 'conference.@HOST@'],
    [mod_muc_light, 'muclight.@HOST@'],
    [mod_mam?.muc, 'conference.@HOST@'],
    [mod_pubsub, 'pubsub.@HOST@'],
    [mod_pubsub_old, 'pubsub.@HOST@'],
  ] as const
  return services.flatMap(([module, usual]) => (module ? (module.host ?? usual) : []))
}

function patternsOf(settings: HostSettings): string[] {
  return [...new Set([...configuredPatterns(settings), ...USUAL_PATTERNS])]
}

function expand(pattern: string, domain: string): string {
  return nameprep(pattern.replace('@HOST@', () => domain)) ?? ''
}

export type Tenant = Pick<Host, 'domain' | 'settings'>

/** Where the tenant's rooms of that module are. Undefined if it is off. */
export function roomHostOf(
  { domain, settings }: Tenant,
  module: 'mod_muc' | 'mod_muc_light',
): string | undefined {
  const section = settings.modules[module]
  const usual = module === 'mod_muc' ? 'conference.@HOST@' : 'muclight.@HOST@'
  return section && expand(section.host ?? usual, domain)
}

/** The domain of that name, whatever its status. */
export async function findTenant(deployment: Deployment, domain: string): Promise<Tenant | undefined> {
  const { config } = deployment
  const host = await findHost(deployment, domain)
  if (host || !deployment.hasDatabase() || (config && !config.hasDomainService)) return host
  const row = await unlessTableIsMissing(findDomainRow(await deployment.database(), domain))
  return row && (hostOfType(deployment, domain, row.host_type) ?? { domain, settings: defaultSettings })
}

/** The domains that could have rooms under this name. */
function possibleOwners({ config }: Deployment, name: string): string[] {
  const labels = name.split('.')
  return [...labels.map((_, index) => labels.slice(index).join('.')), ...(config?.hosts ?? [])]
}

/** Another domain that has its rooms or pubsub nodes under this name. */
async function findRoomOwner(deployment: Deployment, name: string): Promise<string | undefined> {
  for (const domain of possibleOwners(deployment, name).filter((each) => each !== name)) {
    const tenant = await findTenant(deployment, domain)
    if (tenant && patternsOf(tenant.settings).some((pattern) => expand(pattern, domain) === name))
      return domain
  }
  return undefined
}

/**
 * The two lists are the same, unless a name is both a domain and another's room host. The users there are
 * then that domain's, and the rooms the other's.
 */
export async function territoryOf(deployment: Deployment, { domain, settings }: Tenant): Promise<Territory> {
  const { config } = deployment
  const isShared = (pattern: string) =>
    !pattern.endsWith('@HOST@') &&
    (!config?.hosts.includes(domain) ||
      [...config.settings.values()].some(
        (other) => other !== settings && patternsOf(other).includes(pattern),
      ))
  const subdomains = patternsOf(settings)
    .filter((pattern) => !isShared(pattern))
    .map((pattern) => expand(pattern, domain))
    .filter((name) => name !== domain)

  const domains = [domain]
  for (const name of subdomains) if (!(await findTenant(deployment, name))) domains.push(name)
  const isTaken = (await findRoomOwner(deployment, domain)) && (await findTenant(deployment, domain))
  return { domains, roomHosts: isTaken ? subdomains : [domain, ...subdomains] }
}

/** Those of these domains that are also the room host of another of them. */
export function clashesAmong({ config }: Deployment, tenants: Tenant[]): { name: string; roomsOf: string }[] {
  // Without a config, any of the usual names may be in use.
  const names = new Set(tenants.map(({ domain }) => domain))
  return tenants.flatMap(({ domain, settings }) =>
    [...new Set((config ? configuredPatterns : patternsOf)(settings))]
      .map((pattern) => ({ name: expand(pattern, domain), roomsOf: domain }))
      .filter(({ name }) => name !== domain && names.has(name)),
  )
}

/** The served host that has this name, or that has rooms under it. */
export async function findOwningHost(deployment: Deployment, name: string): Promise<Host | undefined> {
  for (const candidate of possibleOwners(deployment, name)) {
    const host = await findHost(deployment, candidate)
    const hasIt = (each: Host) =>
      patternsOf(each.settings).some((pattern) => expand(pattern, each.domain) === name)
    if (host && (host.domain === name || hasIt(host))) return host
  }
  return undefined
}
