// The two ends of a transfer, as a deployment has them.
import type { Database } from '../../../backends/sql/database'
import { findDomainRow } from '../../../backends/sql/domains'
import { unlessTableIsMissing } from '../../../backends/sql/failures'
import type { Tenant } from '../../../backends/sql/transfer/domain-rows'
import { allHostSettings } from '../../../deployment/archives/servers'
import type { Call } from '../../../deployment/call'
import type { Deployment } from '../../../deployment/deployment'
import { findHost } from '../../../deployment/hosts'
import { findTenant, territoryOf } from '../../../deployment/subdomains'
import { backendsInUse, isSql } from '../../../formats/config/backends'
import { defaultSettings } from '../../../formats/config/settings'
import { CtlError } from '../../../support/errors'

/** A snapshot is one long transaction, which a server's bounded steps cannot hold. And no caller may name its files or addresses. */
export function terminalOf({ terminal }: Call): NonNullable<Call['terminal']> {
  if (terminal) return terminal
  throw new CtlError(
    'needs_database',
    'This works only on a database that ctl connects to itself. Give --config or --database.',
  )
}

/** Gives a function that reports some more rows, and waits if the job is to give way. */
export function counter(call: Call, phase: string, total?: number): (rows: number) => Promise<void> {
  let done = 0
  return async (rows) => {
    done += rows
    await terminalOf(call).progress(phase, done, total)
  }
}

export async function tenantIn(deployment: Deployment, domain: string): Promise<Tenant> {
  const settings = (await findTenant(deployment, domain))?.settings ?? defaultSettings
  return { domain, settings, territory: await territoryOf(deployment, { domain, settings }) }
}

async function hostTypeOf(deployment: Deployment, domain: string): Promise<string | undefined> {
  const host = await findHost(deployment, domain)
  return (
    host?.hostType ??
    (deployment.hasDatabase()
      ? await unlessTableIsMissing(findDomainRow(await deployment.database(), domain))
      : undefined
    )?.host_type
  )
}

export async function databaseOf({ deployment, warn }: Call, domain: string | undefined): Promise<Database> {
  if (deployment.databaseNames.length < 2) return deployment.onlyDatabase(warn)
  const hostType = domain && (await hostTypeOf(deployment, domain))
  if (!hostType)
    throw new CtlError(
      'several_databases',
      'The config has several databases. Give --database, or a --domain that it serves, and take one at a time.',
    )
  const database = await deployment.database(hostType)
  if (!deployment.config?.hosts.includes(hostType) && database !== (await deployment.database()))
    warn(`The row of ${domain} in domain_settings is in another database, and is left out.`)
  return database
}

export function warnOfTheRest({ deployment, warn }: Call, tenant: Tenant | undefined): void {
  const { config } = deployment
  if (!config) {
    const rooms = tenant
      ? ` The rooms of ${tenant.domain} were looked for only under ${tenant.territory.roomHosts.join(', ')}.`
      : ''
    warn(
      `This holds only SQL: not uploaded files, nor what the server keeps in Mnesia, LDAP, Cassandra or Elasticsearch.${rooms}`,
    )
    return
  }
  const elsewhere = (tenant ? [tenant.settings] : allHostSettings(deployment)).flatMap((settings) => [
    ...backendsInUse(config, settings)
      .filter((use) => !isSql(use))
      .map(({ data, backend }) => `${data} (${backend})`),
    ...(settings.authMethods.includes('ldap') ? ['accounts (ldap)'] : []),
    ...(settings.modules.mod_http_upload ? ['uploaded files (the bucket)'] : []),
  ])
  if (elsewhere.length > 0) warn(`This holds only SQL. It leaves out: ${[...new Set(elsewhere)].join(', ')}.`)
}
