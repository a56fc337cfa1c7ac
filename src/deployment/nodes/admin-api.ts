import { setMaxListeners } from 'node:events'
import { ApiClient } from '../../backends/graphql/client'
import { type Endpoint, httpTransport } from '../../backends/graphql/http-transport'
import type { DiscoveredNode } from '../../backends/sql/discovery-rows'
import { CtlError, messageOf } from '../../support/errors'
import { hostInUrl, isLoopback, withDefaultPath } from '../../support/net/urls'
import type { Deployment } from '../deployment'

/** `ctl serve` refuses a request with this header. It shares the nodes' port, and must not ask itself. */
export const FOR_NODE_HEADER = 'x-ctl-for-node'
const PROBE_TIMEOUT_MS = 5000
/** Shorter than the CLI's own wait, so that `ctl serve` can still say what happened. */
export const COMMAND_TIMEOUT_MS = 45_000

export function endpointOf(deployment: Deployment, node: DiscoveredNode, timeoutMs: number): Endpoint {
  const api = deployment.config?.adminApi
  const override = deployment.nodeUrls.get(node.name)
  const host = node.address || node.name.slice(node.name.indexOf('@') + 1)
  const listener = api && `${api.tls ? 'https' : 'http'}://${hostInUrl(host)}:${api.port}${api.path}`
  const url = override
    ? withDefaultPath(override, api?.path)
    : listener && URL.canParse(listener) && new URL(listener)
  if (!url) {
    const problem = api ? `${host} is not a host name` : 'the config has no admin GraphQL listener'
    throw new CtlError(
      'no_admin_api',
      `Cannot ask ${node.name}: ${problem}. Give --nodeUrl ${node.name}=URL.`,
    )
  }
  return {
    url,
    credentials: api?.credentials ?? deployment.options.nodeCredentials,
    tls: deployment.options.tls ?? api?.tls,
    headers: { [FOR_NODE_HEADER]: '1', ...(api?.hostHeader && { host: api.hostHeader }) },
    timeoutMs: deployment.options.timeoutMs ?? timeoutMs,
  }
}

export function clientFor(
  deployment: Deployment,
  node: DiscoveredNode,
  options: { timeoutMs?: number; signal?: AbortSignal } = {},
): ApiClient {
  const endpoint = endpointOf(deployment, node, options.timeoutMs ?? PROBE_TIMEOUT_MS)
  return new ApiClient(httpTransport({ ...endpoint, signal: options.signal }))
}

export type FirstAnswer<Answer> =
  { node: DiscoveredNode; answer: Answer } | { node?: undefined; silence: string }

/** Asks every node at once, so that one that hangs delays nothing. Only for questions that change nothing. */
export async function firstAnswer<Answer>(
  deployment: Deployment,
  nodes: DiscoveredNode[],
  ask: (client: ApiClient, node: DiscoveredNode) => Promise<Answer>,
): Promise<FirstAnswer<Answer>> {
  const answered = new AbortController()
  setMaxListeners(0, answered.signal)
  try {
    return await Promise.any(
      nodes.map(async (node) => ({
        node,
        answer: await ask(clientFor(deployment, node, { signal: answered.signal }), node),
      })),
    )
  } catch (error) {
    const reasons = (error as AggregateError).errors.map(messageOf)
    return { silence: explainSilence(deployment, nodes, reasons) }
  } finally {
    answered.abort()
  }
}

export function explainSilence(deployment: Deployment, nodes: DiscoveredNode[], errors: string[]): string {
  if (nodes.length === 0) return 'No node was discovered.'
  const reasons = nodes.map((node, index) => `\n  ${node.name}: ${errors[index]}`).join('')
  const onLoopback = isLoopback(deployment.config?.adminApi?.address ?? '') && deployment.nodeUrls.size === 0
  const advice =
    "\nThe admin API listens on each node's loopback. From elsewhere, open a tunnel and give --nodeUrl NAME=URL."
  return `No node answered on its admin API.${reasons}${onLoopback ? advice : ''}`
}
