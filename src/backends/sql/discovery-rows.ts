import type { Database } from './database'

export interface DiscoveredNode {
  name: string
  /** Empty when the host part of the name is the address. */
  address: string
}

/** Nodes delete older rows, but only while one is running. */
export const ROW_LIFETIME_SECONDS = 3600

/** The cluster name under which `ctl serve` processes list themselves. */
export const OWN_CLUSTER = 'ctl'

export interface DiscoveryRow extends DiscoveredNode {
  cluster: string
  number: number
  ageSeconds: number
}

export async function readDiscoveryRows(database: Database): Promise<DiscoveryRow[]> {
  const rows = await database.query
    .selectFrom('discovery_nodes')
    .selectAll()
    .select(database.engine.nowInSeconds.as('now'))
    .execute()
  return rows.map((row) => ({
    name: row.node_name,
    address: row.address,
    cluster: row.cluster_name,
    number: Number(row.node_num),
    ageSeconds: Number(row.now) - Number(row.updated_timestamp),
  }))
}

/** Adds or refreshes the server's row, whose `address` is its origin, and drops expired rows. */
export async function keepMembership(
  database: Database,
  { nodeName, origin }: { nodeName: string; origin: string },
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
