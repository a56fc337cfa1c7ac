// Sessions and caches live in the nodes, so a change that affects them goes through one when it can.
import type { ApiClient } from '../api/client'
import { ApiError } from '../api/response'
import { describeAddress } from '../db/address'
import type { Call } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import { ConnectionError } from '../net/http-client'
import { CtlError, codeOf, messageOf } from '../support/errors'
import { COMMAND_TIMEOUT_MS, clientFor, firstAnswer } from './admin-api'
import { type DiscoveredNode, discoverNodes } from './discovery'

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

/** `--database` may name a copy, and a change sent to the config's nodes would then hit the original. */
function mayBeACopy({ config, databaseOverride }: Deployment): boolean {
  const pool = config?.globalPool
  return Boolean(
    databaseOverride &&
      typeof pool === 'object' &&
      describeAddress(pool) !== describeAddress(databaseOverride),
  )
}

/** With `anyAnswer`, a node that refuses our login counts too. */
export async function findRunningNode(
  deployment: Deployment,
  { anyAnswer = false } = {},
): Promise<NodeSearch> {
  const { config, databaseOverride, nodeUrls } = deployment
  if (!config && nodeUrls.size === 0) {
    return {
      silence:
        databaseOverride && databaseOverride.kind !== 'sqlite'
          ? 'No node was asked, for lack of --config.'
          : '',
    }
  }
  if (mayBeACopy(deployment) && nodeUrls.size === 0) {
    return {
      silence: "No node was asked, because --database is not the config's. If they use it, give --nodeUrl.",
    }
  }
  const nodes = (await candidateNodes(deployment)).filter(
    ({ name }) => !mayBeACopy(deployment) || nodeUrls.has(name),
  )
  return firstAnswer(deployment, nodes, (client) =>
    client.call('checkAuth', {}, '{ authStatus }').catch((error) => {
      const isNode = error instanceof ApiError && error.code !== 'not_a_node'
      // With data, the login was accepted, and only checkAuth is not among the allowed categories.
      if (!isNode || !(anyAnswer || error.response.data)) throw error
    }),
  )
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
    throw new CtlError(
      'unknown_outcome',
      `${node.name} got the change but did not confirm it. Check the result before you try again. ${messageOf(error)}`,
    )
  }
}

interface Change<Result> {
  onNode(client: ApiClient): Promise<Result>
  inDatabase(): Promise<Result>
  /** Completes "A node that is running ...". */
  unnoticed: string
}

export async function changeThroughNodeOrSql<Result>(
  { deployment, warn }: Call,
  change: Change<Result>,
): Promise<Result> {
  const search = await findRunningNode(deployment)
  if (search.node) return changeOnNode(deployment, search.node, change.onNode)
  const result = await change.inDatabase()
  if (search.silence)
    warn(`This was done in the database only. A node that is running ${change.unnoticed}. ${search.silence}`)
  return result
}
