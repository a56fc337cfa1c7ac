// Which stores hold the archives of a host, or of all. Only here does their backend matter.
import type { ArchiveStore } from '../../backends/archive-store'
import { sqlStores } from '../../backends/sql/archive/sql-store'
import { findDomainRow } from '../../backends/sql/domains'
import { unlessTableIsMissing } from '../../backends/sql/failures'
import {
  type ArchiveKind,
  type ArchiveSettings,
  archiveSettings,
  archiveTables,
} from '../../formats/archive/settings'
import { defaultSettings } from '../../formats/config/settings'
import { CtlError, codeOf } from '../../support/errors'
import type { Call } from '../call'
import type { Deployment } from '../deployment'
import { type Host, hostOfType } from '../hosts'
import { findOwningHost } from '../subdomains'
import { allHostSettings, obstacleTo, openStore, SQL_BACKEND, serverOf } from './servers'

/** A disabled domain keeps its archive and its settings. */
export async function hostOfArchive(deployment: Deployment, name: string): Promise<Host | undefined> {
  const finding = findOwningHost(deployment, name)
  // Without a config, a host has no settings that could be missed.
  const host = await (deployment.config ? finding : finding.catch(unlessTooOld))
  if (host || !deployment.config?.hasDomainService) return host
  const row = await unlessTableIsMissing(findDomainRow(await deployment.database(), name))
  return row && hostOfType(deployment, name, row.host_type)
}

/** Tables from before 6.0.0 do not say which domains there are, and their archive is still worth reading. */
function unlessTooOld(error: unknown): undefined {
  if (codeOf(error) !== 'column_missing') throw error
}

/** Gives the host and the settings for the archives under a name. */
export type Describe = (
  name: string,
  kind: ArchiveKind,
) => Promise<{ domain: string; settings: ArchiveSettings }>

/** It remembers its answers, so it serves for one call. */
export function describer(deployment: Deployment): Describe {
  const known = new Map<string, ReturnType<Describe>>()
  return (name, kind) => {
    const answer =
      known.get(`${kind} ${name}`) ??
      hostOfArchive(deployment, name)
        .catch(unlessTooOld)
        .then((host) => ({
          domain: host?.domain ?? name,
          settings: archiveSettings(host?.settings ?? defaultSettings, kind),
        }))
    known.set(`${kind} ${name}`, answer)
    return answer
  }
}

export interface Wanted {
  /** Undefined for all. */
  host?: Host
  kinds: ArchiveKind[]
  /** The archives whose owner is gone, which only SQL can have. */
  orphans?: boolean
}

async function storesInSql(
  { deployment, warn }: Call,
  { host, kinds }: Wanted,
  describe: Describe,
): Promise<ArchiveStore[]> {
  const database = await (host ? deployment.database(host.hostType) : deployment.onlyDatabase(warn))
  const stores = await sqlStores(
    database,
    async (domain) => (await describe(domain, 'pm')).settings.jidFormat,
  )
  if (stores.length === 0)
    throw new CtlError('table_missing', `${database.name} does not have MongooseIM's archive tables.`)
  return stores.filter(({ kind }) => kinds.includes(kind))
}

/** One-to-one first. An error if all of these archives are out of reach, and a warning if some are. */
export async function storesOf(call: Call, wanted: Wanted, describe: Describe): Promise<ArchiveStore[]> {
  const { deployment, warn } = call
  const hosts =
    wanted.host || !deployment.config
      ? [wanted.host?.settings ?? defaultSettings]
      : allHostSettings(deployment)
  const uses = wanted.kinds.flatMap((kind) => hosts.map((host) => ({ kind, ...archiveSettings(host, kind) })))
  const active = uses.some(({ enabled }) => enabled) ? uses.filter(({ enabled }) => enabled) : uses
  const backends = [...new Set(active.map(({ backend }) => backend))]
  const obstacles = backends.flatMap((backend) => obstacleTo(deployment, backend) ?? [])
  if (obstacles.length === backends.length) throw obstacles[0]
  for (const { message } of obstacles) warn(`${message} This covers only the other archives.`)

  const stores = []
  for (const backend of backends.filter((each) => !obstacleTo(deployment, each))) {
    const kinds = wanted.kinds.filter((kind) =>
      uses.some((use) => use.kind === kind && use.backend === backend),
    )
    if (backend === SQL_BACKEND) stores.push(...(await storesInSql(call, { ...wanted, kinds }, describe)))
    else if (wanted.orphans)
      warn(
        `An archive in ${backend} is known by its owner's JID, so it has no orphans. Purge it by --user, --room or --domain.`,
      )
    else {
      const server = await serverOf(deployment, backend)
      const isRequired = (kind: ArchiveKind) =>
        active.some((use) => use.kind === kind && use.backend === backend)
      for (const kind of kinds) stores.push(...(await openStore(server, kind, isRequired(kind))))
    }
  }
  return stores.sort((a, b) => Number(a.kind === 'muc') - Number(b.kind === 'muc'))
}

/** Where new messages under a name go. The domain need not be served yet, if the config leaves no doubt. */
export async function storeFor(
  call: Call,
  name: string,
  kind: ArchiveKind,
): Promise<{ store: ArchiveStore; settings: ArchiveSettings }> {
  const { deployment } = call
  const describe = describer(deployment)
  const host = await hostOfArchive(deployment, name)
  const stores = await storesOf(call, { host, kinds: [kind] }, describe)
  // A domain that the config does not name will be a dynamic one, and those have their archives in SQL.
  const store = stores.find(({ backend }) => backend === SQL_BACKEND) ?? stores[0]
  if (!store)
    throw new CtlError(
      'table_missing',
      `${(await deployment.database(host?.hostType)).name} has no ${archiveTables[kind].table}.`,
    )
  if (host || store.backend === SQL_BACKEND) return { store, settings: (await describe(name, kind)).settings }

  const alike = allHostSettings(deployment)
    .map((each) => archiveSettings(each, kind))
    .filter(({ enabled }) => enabled)
  if (new Set(alike.map(({ backend, messageFormat }) => `${backend} ${messageFormat}`)).size > 1)
    throw new CtlError(
      'domain_not_found',
      `${name} is not served, and the config's hosts store their archives differently. Add it to the config.`,
      { domain: name },
    )
  return { store, settings: alike[0] ?? (await describe(name, kind)).settings }
}
