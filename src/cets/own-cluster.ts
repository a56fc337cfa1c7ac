// Without a config file the cluster is the control plane's own: the `ctl serve` processes on one database.
import { hostname } from 'node:os'

import type { Database } from '../db/database'
import type { Call } from '../deployment/call'
import { isRunning, type ServerIdentity } from '../deployment/local-servers'
import type { CETSSystemInfo, CETSTableInfo } from '../generated/types'
import { OWN_CLUSTER, ROW_LIFETIME_SECONDS, readDiscoveryRows } from '../nodes/discovery'
import { byCodePoint } from '../support/words'

export function isOwnCluster({ deployment }: Call): boolean {
  return !deployment.config && deployment.nodeUrls.size === 0
}

export function nodeNameFor(port: number): string {
  return `ctl-${port}@${hostname()}`
}

/** Adds or refreshes the server's row, whose `address` is its origin, and drops expired rows. */
export async function keepMembership(
  database: Database,
  { nodeName, origin }: ServerIdentity,
): Promise<void> {
  await database.transaction(async (transaction) => {
    const { query, engine } = transaction
    const rows = (await readDiscoveryRows(transaction)).filter(({ cluster }) => cluster === OWN_CLUSTER)
    for (const { name, ageSeconds } of rows) {
      if (name === nodeName || ageSeconds > ROW_LIFETIME_SECONDS) await endMembership(transaction, name)
    }
    let number = 1
    while (rows.some((row) => row.number === number && row.name !== nodeName)) number++
    const row = { cluster_name: OWN_CLUSTER, node_name: nodeName, node_num: number, address: origin }
    await query
      .insertInto('discovery_nodes')
      .values({ ...row, updated_timestamp: engine.nowInSeconds })
      .execute()
  }, 'the list of servers')
}

export async function endMembership(database: Database, nodeName: string): Promise<void> {
  await database.query
    .deleteFrom('discovery_nodes')
    .where('cluster_name', '=', OWN_CLUSTER)
    .where('node_name', '=', nodeName)
    .execute()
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
