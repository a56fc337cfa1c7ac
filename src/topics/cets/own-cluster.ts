// Without a config file the cluster is the control plane's own: the `ctl serve` processes on one database.
import { hostname } from 'node:os'
import { OWN_CLUSTER, ROW_LIFETIME_SECONDS, readDiscoveryRows } from '../../backends/sql/discovery-rows'
import type { Call } from '../../deployment/call'
import { isRunning } from '../../deployment/local-servers'
import type { CETSSystemInfo, CETSTableInfo } from '../../generated/types'
import { byCodePoint } from '../../support/words'

export function isOwnCluster({ deployment }: Call): boolean {
  return !deployment.config && deployment.nodeUrls.size === 0
}

export function nodeNameFor(port: number): string {
  return `ctl-${port}@${hostname()}`
}

/** A row proves nothing about life, so each server is asked. */
async function observeMembers({ deployment, server, warn }: Call): Promise<{ up: string[]; down: string[] }> {
  if (deployment.databaseOverride && !server)
    warn('This is about the `ctl serve` processes on that database. For the MongooseIM nodes, give --config.')
  const self = server?.nodeName ?? `ctl@${hostname()}`
  const others = (await readDiscoveryRows(await deployment.database())).filter(
    (row) => row.cluster === OWN_CLUSTER && row.name !== self && row.ageSeconds <= ROW_LIFETIME_SECONDS,
  )
  const members = { up: [self], down: [] as string[] }
  await Promise.all(
    others.map(async ({ name, address }) => {
      members[(await isRunning({ nodeName: name, origin: address })) ? 'up' : 'down'].push(name)
    }),
  )
  return { up: members.up.sort(byCodePoint), down: members.down.sort(byCodePoint) }
}

export async function ownSystemInfo(call: Call): Promise<CETSSystemInfo> {
  const { up, down } = await observeMembers(call)
  return {
    availableNodes: up,
    unavailableNodes: down,
    joinedNodes: up,
    discoveredNodes: [...up, ...down].sort(byCodePoint),
    discoveryWorks: true,
    // Members share one database, so their tables cannot differ.
    remoteNodesWithoutDisco: [],
    remoteNodesWithUnknownTables: [],
    remoteUnknownTables: [],
    remoteNodesWithMissingTables: [],
    remoteMissingTables: [],
    conflictNodes: [],
    conflictTables: [],
  }
}

export async function ownTableInfo(call: Call): Promise<CETSTableInfo[]> {
  const database = await call.deployment.database()
  const { up } = await observeMembers(call)
  const tables: CETSTableInfo[] = []
  for (const tableName of [...(await database.catalog()).keys()].sort()) {
    const size = await database.count(tableName)
    tables.push({ tableName, size, memory: null, nodes: up })
  }
  return tables
}
