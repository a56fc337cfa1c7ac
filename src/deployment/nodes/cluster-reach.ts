// A node ends sessions and clears caches only on the nodes that it is connected to.

import type { DiscoveredNode } from '../../backends/sql/discovery-rows'
import type { Deployment } from '../deployment'
import { explainSilence } from './admin-api'
import { recentlyAlive } from './discovery'
import { observe } from './observe'
import { nodesToAsk } from './running-nodes'

export interface ClusterReach {
  /** One node of each group that answers. A whole cluster is one group. */
  groups: DiscoveredNode[]
  /** The nodes that are in none of those. */
  unreached: string[]
  /** Why there is no group. It is empty for a database that has no nodes. */
  silence: string
  /** A node is there, although it takes no command from us. */
  hasSignOfLife: boolean
}

export async function reachCluster(deployment: Deployment): Promise<ClusterReach> {
  const { nodes, silence } = await nodesToAsk(deployment)
  const observations = await Promise.all(nodes.map((node) => observe(deployment, node)))
  const answering = observations.filter(({ pulse }) => pulse === 'answers')
  // A node without a view counts as a group by itself, which costs only a repeated command.
  const groups = new Map(
    answering
      .toReversed()
      .map(({ node, view }) => [view?.availableNodes?.toSorted().join() ?? node.name, node]),
  )
  const reached = answering.flatMap(({ node, view }) => [
    ...(view?.availableNodes ?? []),
    // Nodes on one host share an address, so an answer there may be another's.
    ...(!view || deployment.nodeUrls.has(node.name) ? [node.name] : []),
  ])
  const known = [
    ...nodes.map(({ name }) => name),
    ...answering.flatMap(({ view }) => view?.unavailableNodes ?? []),
  ]
  const errors = observations.map(({ error }) => `${error}`)
  return {
    groups: [...groups.values()].reverse(),
    unreached: [...new Set(known)].filter((name): name is string => name !== null && !reached.includes(name)),
    silence: groups.size > 0 ? '' : (silence ?? explainSilence(deployment, nodes, errors)),
    hasSignOfLife: observations.some(({ pulse }) => pulse !== 'absent'),
  }
}

export function warnOfUnreached({ groups, unreached }: ClusterReach, warn: (message: string) => void): void {
  if (groups.length === 0 || unreached.length === 0) return
  warn(
    `These nodes were not reached: ${unreached.join(', ')}. One that is running keeps the user's sessions until it is restarted. See \`ctl cets health\`.`,
  )
}

/** False only if all that can be seen says that no node uses the database now. */
export async function mayHaveRunningNodes(deployment: Deployment, cluster: ClusterReach): Promise<boolean> {
  if (cluster.hasSignOfLife || (await recentlyAlive(deployment)).length > 0) return true
  const { config, databaseOverride } = deployment
  // Such a cluster leaves no trace in SQL, and its admin API may be out of our reach.
  const isUnlisted = config !== undefined && (!config.cets || config.cets.nodeListFile !== undefined)
  return isUnlisted && databaseOverride?.kind !== 'sqlite'
}
