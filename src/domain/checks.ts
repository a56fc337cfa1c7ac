import type { Database } from '../db/database'
import type { Deployment } from '../deployment/deployment'
import { DEFAULT_HOST_TYPE, type DomainRow, staticHosts } from '../deployment/hosts'
import { CtlError } from '../support/errors'
import { didYouMean } from '../support/words'
import { listDomains } from './domain-store'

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
