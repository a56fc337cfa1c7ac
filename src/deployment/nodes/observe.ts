import type { ApiClient } from '../../backends/graphql/client'
import { ApiError } from '../../backends/graphql/response'
import type { DiscoveredNode } from '../../backends/sql/discovery-rows'
import type { CETSSystemInfo } from '../../generated/types'
import { codeOf, messageOf } from '../../support/errors'
import { ConnectionError } from '../../support/net/http-client'
import type { Deployment } from '../deployment'
import { clientFor } from './admin-api'

/** How a node met a question for which it needs no other node. `hangs` took the connection, and said nothing. */
export type Pulse = 'answers' | 'refuses' | 'hangs' | 'absent'

export interface Observation {
  node: DiscoveredNode
  pulse: Pulse
  /** Of whichever node has that address. */
  view?: CETSSystemInfo
  /** Why there is no view. */
  error?: string
  /** It answers, but not with its view, which waits for every node that it is connected to. */
  isStalled?: boolean
}

const isSilence = (error: unknown): boolean =>
  error instanceof ConnectionError && error.delivered && error.code === 'endpoint_timeout'

export function pulseAfter(error: unknown): Pulse {
  if (!(error instanceof ApiError) || error.code === 'not_a_node')
    return isSilence(error) ? 'hangs' : 'absent'
  // With data, the login was accepted, and only checkAuth is not among the allowed categories.
  return error.response.data ? 'answers' : 'refuses'
}

export function checkAuth(client: ApiClient): Promise<unknown> {
  return client.call('checkAuth', {}, '{ authStatus }')
}

export async function pulseOf(deployment: Deployment, node: DiscoveredNode): Promise<Pulse> {
  try {
    await checkAuth(clientFor(deployment, node))
    return 'answers'
  } catch (error) {
    return pulseAfter(error)
  }
}

/** Any answer counts, since a node from before 6.0 has no GraphQL. */
export async function isListening(deployment: Deployment, node: DiscoveredNode): Promise<boolean> {
  try {
    await checkAuth(clientFor(deployment, node))
    return true
  } catch (error) {
    return pulseAfter(error) !== 'absent' || codeOf(error) === 'not_graphql'
  }
}

/** Both questions go at once, so that it ends within one timeout. */
export async function observe(deployment: Deployment, node: DiscoveredNode): Promise<Observation> {
  const pulse = pulseOf(deployment, node)
  try {
    return { node, view: await clientFor(deployment, node).call('cets.systemInfo', {}), pulse: await pulse }
  } catch (error) {
    const isStalled = (await pulse) === 'answers' && isSilence(error)
    return { node, pulse: await pulse, error: messageOf(error), isStalled }
  }
}
