import type { Database } from '../../backends/sql/database'
import { type DomainRow, listDomains } from '../../backends/sql/domains'
import { unlessTableIsMissing } from '../../backends/sql/failures'
import type { Deployment } from '../../deployment/deployment'
import { DEFAULT_HOST_TYPE, findHost, type Host, hostOfType, staticHosts } from '../../deployment/hosts'
import { describeLookAlike, findDomainLookAlike } from '../../deployment/nodes/look-alikes'
import { clashesAmong, type Tenant } from '../../deployment/subdomains'
import { defaultSettings } from '../../formats/config/settings'
import { fitsNameColumn, MAX_NAME_LENGTH } from '../../formats/xmpp/name-length'
import { CtlError } from '../../support/errors'
import { didYouMean } from '../../support/words'

export async function domainDatabase(deployment: Deployment): Promise<Database> {
  const { config } = deployment
  if (!config || config.hasDomainService) return deployment.database()
  throw new CtlError(
    'deps_not_loaded',
    `${config.path} has no [services.service_domain_db], so there are no dynamic domains.`,
    {
      not_loaded_services: ['service_domain_db'],
    },
  )
}

export function checkDynamic(deployment: Deployment, domain: string): void {
  if (!staticHosts(deployment).includes(domain)) return
  throw new CtlError(
    'static',
    `Domain ${domain} is static: only general.hosts in the config can change it.`,
    { domain },
  )
}

/** Without a config, the host types are the default one and those already in use. */
export async function checkHostType(deployment: Deployment, hostType: string): Promise<void> {
  const inUse = async () => (await listDomains(await deployment.database())).map((row) => row.host_type)
  const known = deployment.config?.hostTypes ?? [...new Set([DEFAULT_HOST_TYPE, ...(await inUse())])]
  if (known.includes(hostType)) return
  const advice =
    didYouMean(hostType, known) ||
    (known.length > 0
      ? ` The host types are: ${known.join(', ')}.`
      : ' The config has no general.host_types.')
  throw new CtlError('unknown_host_type', `Unknown host type.${advice}`, { hostType })
}

export function checkFound(domain: string, row: DomainRow | undefined): DomainRow {
  if (row) return row
  throw new CtlError('not_found', `Domain ${domain} does not exist`, { domain })
}

async function allTenants(deployment: Deployment): Promise<Tenant[]> {
  const hasRows = deployment.hasDatabase() && (deployment.config?.hasDomainService ?? true)
  const rows = hasRows ? await unlessTableIsMissing(listDomains(await deployment.database())) : []
  return [...staticHosts(deployment).map((domain) => ({ domain, host_type: domain })), ...(rows ?? [])].map(
    ({ domain, host_type }) =>
      hostOfType(deployment, domain, host_type) ?? { domain, settings: defaultSettings },
  )
}

export async function findRoomHostClashes(
  deployment: Deployment,
): Promise<{ name: string; roomsOf: string }[]> {
  return clashesAmong(deployment, await allTenants(deployment))
}

/** A node takes such a pair, and then mixes one tenant's users with the other's rooms. */
export async function checkNoRoomHostClash(
  deployment: Deployment,
  domain: string,
  hostType: string,
): Promise<void> {
  const tenants = await allTenants(deployment)
  // One that exists gets the usual answer.
  if (tenants.some((tenant) => tenant.domain === domain)) return
  // Without a config, a static host shows only by its accounts.
  const parent = await findHost(deployment, domain.slice(domain.indexOf('.') + 1))
  const clash = clashesAmong(deployment, [
    ...tenants,
    ...(parent ? [parent] : []),
    hostOfType(deployment, domain, hostType) as Host,
  ]).find(({ name, roomsOf }) => name === domain || roomsOf === domain)
  if (!clash) return
  throw new CtlError(
    'domain_is_room_host',
    `Cannot add ${domain}: ${clash.name} would be both a domain and the room host of ${clash.roomsOf}. Choose another name.`,
    { domain, hostType },
  )
}

export async function whyUnsafeOnNode(deployment: Deployment, domain: string): Promise<string | undefined> {
  const other = await findDomainLookAlike(deployment, domain)
  return other && `No node was asked. ${describeLookAlike(domain, other)}`
}

export function checkNewDomain(domain: string): void {
  if (/^[\p{L}\p{M}\p{N}_-]+(\.[\p{L}\p{M}\p{N}_-]+)*$/u.test(domain) && fitsNameColumn(domain)) return
  const rule = `labels of letters, digits and hyphens, joined by dots, in up to ${MAX_NAME_LENGTH} characters`
  throw new CtlError('invalid_domain', `That is not a domain name: it must be ${rule}.`, { domain })
}
