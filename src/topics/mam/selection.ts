import type { ArchiveStore, Owners } from '../../backends/archive-store'
import { sqlStores } from '../../backends/sql/archive/sql-store'
import type { Database } from '../../backends/sql/database'
import { findDomainRow } from '../../backends/sql/domains'
import { unlessTableIsMissing } from '../../backends/sql/failures'
import type { Call } from '../../deployment/call'
import type { Deployment } from '../../deployment/deployment'
import { type Host, hostOfType, noSuchDomain } from '../../deployment/hosts'
import { findOwningHost, territoryOf } from '../../deployment/subdomains'
import {
  type ArchiveKind,
  type ArchiveSettings,
  archiveKinds,
  archiveSettings,
  archiveTables,
} from '../../formats/archive/settings'
import { defaultSettings, type HostSettings } from '../../formats/config/settings'
import { parseJid } from '../../formats/xmpp/jid'
import { CtlError } from '../../support/errors'

export interface Selector {
  user?: string
  room?: string
  domain?: string
  orphans?: boolean
  kind?: ArchiveKind
}

/** The archives that a command works on. */
export interface Selection {
  database: Database
  stores: ArchiveStore[]
  owners: Owners
  /** The host and the settings for the archives under a name. It remembers its answers. */
  describe(name: string, kind: ArchiveKind): Promise<{ domain: string; settings: ArchiveSettings }>
}

/** A disabled domain keeps its archive and its settings. */
async function hostOfArchive(deployment: Deployment, name: string): Promise<Host | undefined> {
  const host = await findOwningHost(deployment, name)
  if (host || !deployment.config?.hasDomainService) return host
  const row = await unlessTableIsMissing(findDomainRow(await deployment.database(), name))
  return row && hostOfType(deployment, name, row.host_type)
}

/** An error if all of these archives are outside SQL, and a warning if some are. */
function checkBackends({ warn }: Call, settings: HostSettings[], kinds: ArchiveKind[]): void {
  const enabled = settings
    .flatMap((each) => kinds.map((kind) => archiveSettings(each, kind)))
    .filter(({ enabled }) => enabled)
  const foreign = enabled.filter(({ backend }) => backend !== 'rdbms')
  if (foreign.length === 0) return
  const where = `An archive in ${foreign[0]?.backend} is not supported yet`
  if (foreign.length < enabled.length) warn(`${where}, so this covers only the part in SQL.`)
  else
    throw new CtlError(
      'unsupported_archive',
      `${where}. To migrate its senders, feed its messages to \`ctl mam senderJid\`.`,
    )
}

export async function select(
  call: Call,
  { user, room, domain, orphans, kind }: Selector,
): Promise<Selection> {
  const { deployment } = call
  if ([user, room, domain, orphans].filter(Boolean).length > 1)
    throw new CtlError('invalid_selection', 'Give only one of user, room, domain and orphans.')
  const jid = (user ?? room) ? parseJid(`${user ?? room}`) : undefined
  const name = jid?.domain ?? domain
  const kinds = archiveKinds.filter((each) => each === (user ? 'pm' : room ? 'muc' : (kind ?? each)))
  const host = name ? await hostOfArchive(deployment, name) : undefined
  checkBackends(call, host ? [host.settings] : [...(deployment.config?.settings.values() ?? [])], kinds)

  const database = await (host ? deployment.database(host.hostType) : deployment.onlyDatabase(call.warn))
  const stores = await sqlStores(database)
  const territory = domain
    ? await territoryOf(deployment, { domain, settings: host?.settings ?? defaultSettings })
    : undefined
  const owners: Owners = { jid, territory, orphans }
  // A domain that is not served may still have an archive. One with neither is a typo.
  const named = territory ?? { domains: [`${name}`], roomHosts: [`${name}`] }
  if (name && !host && (await stores[0]?.archives({ territory: named }, -1))?.length === 0) {
    throw noSuchDomain(deployment, name)
  }

  const hosts = new Map<string, Promise<Host | undefined>>()
  return {
    database,
    stores: stores.filter((store) => kinds.includes(store.kind)),
    owners,
    async describe(archiveDomain, archiveKind) {
      if (!hosts.has(archiveDomain)) hosts.set(archiveDomain, hostOfArchive(deployment, archiveDomain))
      const owner = await hosts.get(archiveDomain)
      return {
        domain: owner?.domain ?? archiveDomain,
        settings: archiveSettings(owner?.settings ?? defaultSettings, archiveKind),
      }
    },
  }
}

/** Where new messages of a domain go. The domain need not be served yet. */
export async function storeFor(
  call: Call,
  name: string,
  kind: ArchiveKind,
): Promise<{ store: ArchiveStore; settings: ArchiveSettings }> {
  const { deployment } = call
  const host = await hostOfArchive(deployment, name)
  const settings = host?.settings ?? defaultSettings
  checkBackends(call, [settings], [kind])
  const database = await (host ? deployment.database(host.hostType) : deployment.onlyDatabase(call.warn))
  const store = (await sqlStores(database)).find((each) => each.kind === kind)
  if (!store) throw new CtlError('table_missing', `${database.name} has no ${archiveTables[kind].table}.`)
  return { store, settings: archiveSettings(settings, kind) }
}
