import {
  type DiscoveredNode,
  type DiscoveryRow,
  OWN_CLUSTER,
  ROW_LIFETIME_SECONDS,
  readDiscoveryRows,
} from '../../backends/sql/discovery-rows'
import { unlessTableIsMissing } from '../../backends/sql/failures'
import type { Config } from '../../formats/config/settings'
import { CtlError } from '../../support/errors'
import { readTextFile } from '../../support/text-encoding'
import { byCodePoint } from '../../support/words'
import type { Deployment } from '../deployment'

export interface Discovery {
  nodes: DiscoveredNode[]
  /** Why the list could not be read. The nodes are then only those of `--nodeUrl`. */
  failure?: CtlError
}

/** A running node refreshes its row every five minutes. This allows for a missed one. */
export const FRESH_ROW_SECONDS = 600

/** The MongooseIM nodes of any cluster that the database lists. It takes no config to read them. */
export async function nodesInDatabase(deployment: Deployment): Promise<DiscoveryRow[]> {
  if (!deployment.hasDatabase()) return []
  const rows = await unlessTableIsMissing(readDiscoveryRows(await deployment.database()))
  return (rows ?? [])
    .filter(({ cluster }) => cluster !== OWN_CLUSTER)
    .sort((a, b) => byCodePoint(a.name, b.name))
}

/** Those that were running a few minutes ago. A node that stops leaves its row, so they may be down. */
export async function recentlyAlive(deployment: Deployment): Promise<string[]> {
  return (await nodesInDatabase(deployment))
    .filter(({ ageSeconds }) => ageSeconds <= FRESH_ROW_SECONDS)
    .map(({ name }) => name)
}

/** The nodes that the config's discovery backend lists, and those named with `--nodeUrl`. */
export async function discoverNodes(deployment: Deployment): Promise<Discovery> {
  const named = [...deployment.nodeUrls.keys()].map((name) => ({ name, address: '' }))
  const cets = deployment.config?.cets
  try {
    const nodes = [...named, ...(cets ? await listedNodes(deployment, cets) : [])]
    const distinct = [...new Map(nodes.map((node) => [node.name, node])).values()]
    return { nodes: distinct.sort((a, b) => byCodePoint(a.name, b.name)) }
  } catch (failure) {
    if (!(failure instanceof CtlError)) throw failure
    return { nodes: named, failure }
  }
}

async function listedNodes(
  deployment: Deployment,
  cets: NonNullable<Config['cets']>,
): Promise<DiscoveredNode[]> {
  if (cets.nodeListFile) {
    const names = readTextFile(cets.nodeListFile).split(/[\s,]+/)
    return names.filter((name) => name.includes('@')).map((name) => ({ name, address: '' }))
  }
  // The stored name ends in the version of CETS, as in mongooseim-0.3.
  const rows = (await readDiscoveryRows(await deployment.database())).filter(
    ({ cluster }) => cluster.replace(/-\d+\.\d+$/, '') === cets.clusterName,
  )
  const current = rows.filter(({ ageSeconds }) => ageSeconds <= ROW_LIFETIME_SECONDS)
  // When every row has expired the whole cluster is down, and these are the nodes that are missed.
  return current.length > 0 ? current : rows
}
