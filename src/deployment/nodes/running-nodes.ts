// Sessions and caches live in the nodes, so a change that affects them goes through one when it can.

import type { ApiClient } from '../../backends/graphql/client'
import { ApiError } from '../../backends/graphql/response'
import type { DiscoveredNode } from '../../backends/sql/discovery-rows'
import { CtlError, codeOf, messageOf } from '../../support/errors'
import { ConnectionError } from '../../support/net/http-client'
import type { Call } from '../call'
import type { Deployment } from '../deployment'
import { COMMAND_TIMEOUT_MS, clientFor, firstAnswer } from './admin-api'
import { discoverNodes } from './discovery'
import { checkAuth, pulseAfter } from './observe'

/** `silence` says why there is no node. It is empty for the embedded database, which has none. */
export type NodeSearch = { node: DiscoveredNode } | { node?: undefined; silence: string }

async function candidateNodes(deployment: Deployment): Promise<DiscoveredNode[]> {
  const { nodes } = await discoverNodes(deployment)
  const { adminApi, cets } = deployment.config ?? {}
  // A Mnesia cluster keeps no list that we can read, but its config may be that of this very machine.
  return nodes.length === 0 && adminApi && !cets
    ? [{ name: 'the local node', address: adminApi.address ?? 'localhost' }]
    : nodes
}

/** The nodes that use this database and can be asked. If none may be, `silence` says why. */
export async function nodesToAsk(
  deployment: Deployment,
): Promise<{ nodes: DiscoveredNode[]; silence?: string }> {
  const { config, databaseOverride, nodeUrls } = deployment
  if (!config && nodeUrls.size === 0) {
    const mayHaveNodes = databaseOverride && databaseOverride.kind !== 'sqlite'
    return { nodes: [], silence: mayHaveNodes ? 'No node was asked, for lack of --config.' : '' }
  }
  if (deployment.mayBeACopy && nodeUrls.size === 0) {
    return {
      nodes: [],
      silence: "No node was asked, because --database is not the config's. If they use it, give --nodeUrl.",
    }
  }
  const nodes = await candidateNodes(deployment)
  return { nodes: nodes.filter(({ name }) => !deployment.mayBeACopy || nodeUrls.has(name)) }
}

export async function findRunningNode(
  deployment: Deployment,
  isWanted: (node: DiscoveredNode) => boolean = () => true,
): Promise<NodeSearch> {
  const { nodes, silence } = await nodesToAsk(deployment)
  if (silence !== undefined) return { silence }
  return firstAnswer(deployment, nodes.filter(isWanted), (client) =>
    checkAuth(client).catch((error) => {
      if (pulseAfter(error) !== 'answers') throw error
    }),
  )
}

/** For work that only a node can do. */
export async function requireNode(
  deployment: Deployment,
  isWanted?: (node: DiscoveredNode) => boolean,
): Promise<DiscoveredNode> {
  if (!deployment.options.configPath && deployment.nodeUrls.size === 0)
    throw new CtlError(
      'needs_node',
      "That runs on a MongooseIM node. Give --config mongooseim.toml, also to `ctl serve`, or the node's --endpoint.",
    )
  const search = await findRunningNode(deployment, isWanted)
  if (search.node) return search.node
  throw new CtlError('endpoint_unreachable', `That runs on a MongooseIM node. ${search.silence}`)
}

/** Sends a change once. If its answer is lost, nobody knows whether it was made. */
export async function changeOnNode<Result>(
  deployment: Deployment,
  node: DiscoveredNode,
  change: (client: ApiClient) => Promise<Result>,
): Promise<Result> {
  try {
    return await change(clientFor(deployment, node, { timeoutMs: COMMAND_TIMEOUT_MS }))
  } catch (error) {
    const isRefusal = error instanceof ApiError || codeOf(error) === 'needs_control_plane'
    if (isRefusal || (error instanceof ConnectionError && !error.delivered)) throw error
    throw unknownOutcome(node.name, error)
  }
}

export function unknownOutcome(nodeName: string, error: unknown): CtlError {
  return new CtlError(
    'unknown_outcome',
    `${nodeName} got the change but did not confirm it. Check the result before you try again. ${messageOf(error)}`,
  )
}

/** A node answers "done" even when its statement has failed. */
export function notInDatabase(finding: string, database: string): CtlError {
  return new CtlError(
    'change_not_made',
    `The node confirmed the change, but in ${database}, ${finding}. Check the node's log, and that it uses this database.`,
  )
}

interface Change<Result> {
  onNode(client: ApiClient): Promise<Result>
  inDatabase(): Promise<Result>
  /** Completes "A node that is running ...". */
  unnoticed: string
  /** Why a node must not be asked: it would change another tenant's data too. */
  unsafeOnNode?: string
}

export function doneInSqlOnly(unnoticed: string, why: string): string {
  return `This was done in the database only. A node that is running ${unnoticed}. ${why}`
}

export async function changeThroughNodeOrSql<Result>(
  { deployment, warn }: Call,
  change: Change<Result>,
): Promise<Result> {
  const search: NodeSearch = change.unsafeOnNode
    ? { silence: change.unsafeOnNode }
    : await findRunningNode(deployment)
  if (search.node) return changeOnNode(deployment, search.node, change.onNode)
  const result = await change.inDatabase()
  if (search.silence) warn(doneInSqlOnly(change.unnoticed, search.silence))
  return result
}
