// The servers that a config keeps archives in, other than its SQL databases.
import type { ArchiveServer, StandaloneStore } from '../../backends/archive-server'
import type { Patience } from '../../backends/patience'
import { unlessTableIsMissing } from '../../backends/sql/failures'
import { type ArchiveKind, archiveKinds, archiveSettings } from '../../formats/archive/settings'
import type { Config, HostSettings } from '../../formats/config/settings'
import { CtlError } from '../../support/errors'
import type { Deployment } from '../deployment'

export const SQL_BACKEND = 'rdbms'

type Opener = (patience: Patience) => Promise<ArchiveServer>

/** Each driver is loaded only when it is used. */
const backends = new Map<string, { pool: string; opener(config: Config): Opener | undefined }>([
  [
    'cassandra',
    {
      pool: 'cassandra',
      opener: ({ cassandraPool: pool }) =>
        pool &&
        (async (patience) =>
          (await import('../../backends/cassandra/server')).cassandraServer(pool, patience)),
    },
  ],
  [
    'elasticsearch',
    {
      pool: 'elastic',
      opener: ({ elasticPool: pool }) =>
        pool &&
        (async (patience) =>
          (await import('../../backends/elasticsearch/server')).elasticServer(pool, patience)),
    },
  ],
])

function openerOf({ config, mayBeACopy }: Deployment, name: string): Opener | CtlError {
  const backend = backends.get(name)
  if (!backend || !config)
    return new CtlError(
      'unsupported_archive',
      `An archive in ${name} is not supported. To migrate its senders, feed its messages to \`ctl mam senderJid\`.`,
    )
  if (mayBeACopy)
    return new CtlError(
      'unsupported_archive',
      `The archive in ${name} is left alone, because --database is not the config's, and may be a copy.`,
    )
  return (
    backend.opener(config) ??
    new CtlError(
      'no_database',
      `${config.path} keeps an archive in ${name}, but has no [outgoing_pools.${backend.pool}.default]. Add that pool.`,
    )
  )
}

/** Why ctl may not connect to that backend, if it may not. */
export function obstacleTo(deployment: Deployment, backend: string): CtlError | undefined {
  const opener = backend === SQL_BACKEND ? undefined : openerOf(deployment, backend)
  return opener instanceof CtlError ? opener : undefined
}

export async function serverOf(deployment: Deployment, backend: string): Promise<ArchiveServer> {
  const opener = openerOf(deployment, backend)
  if (opener instanceof CtlError) throw opener
  return deployment.archiveServer(backend, opener)
}

export function allHostSettings({ config }: Deployment): HostSettings[] {
  return [...(config?.settings.values() ?? [])]
}

export interface ServerInUse {
  server: ArchiveServer
  /** Those that are switched on. */
  kinds: ArchiveKind[]
}

/** Those within reach that these host types write to. */
export async function serversInUse(
  deployment: Deployment,
  hosts = allHostSettings(deployment),
): Promise<ServerInUse[]> {
  const inUse = []
  for (const backend of backends.keys()) {
    const writesTo = (host: HostSettings, kind: ArchiveKind) => {
      const settings = archiveSettings(host, kind)
      return settings.enabled && settings.backend === backend
    }
    const kinds = archiveKinds.filter((kind) => hosts.some((host) => writesTo(host, kind)))
    if (kinds.length > 0 && !obstacleTo(deployment, backend))
      inUse.push({ server: await serverOf(deployment, backend), kinds })
  }
  return inUse
}

/** A kind that is switched off need not have its table. */
export async function openStore(
  server: ArchiveServer,
  kind: ArchiveKind,
  isRequired: boolean,
): Promise<StandaloneStore[]> {
  const store = server.store(kind)
  return (await (isRequired ? store.open() : unlessTableIsMissing(store.open()))) ? [store] : []
}

/** Every archive in those servers, also one that is switched off today, since its messages stay. */
export async function standaloneStores(
  deployment: Deployment,
  hosts?: HostSettings[],
): Promise<StandaloneStore[]> {
  const stores = []
  for (const { server, kinds } of await serversInUse(deployment, hosts))
    for (const kind of archiveKinds) stores.push(...(await openStore(server, kind, kinds.includes(kind))))
  return stores
}
