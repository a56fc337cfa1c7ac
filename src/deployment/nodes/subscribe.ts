import { setTimeout as sleep } from 'node:timers/promises'
import { type Subscription, type SubscriptionRequest, subscribeAt } from '../../backends/graphql/event-stream'
import type { DiscoveredNode } from '../../backends/sql/discovery-rows'
import type { Deployment } from '../deployment'
import { pulseOf } from './observe'
import type { NodeRelay } from './relay'

const CHECK_EVERY_MS = 5000

/** A node sends nothing between messages, so one that is frozen or cut off would look like a quiet user. */
async function untilSilent(deployment: Deployment, node: DiscoveredNode, signal: AbortSignal): Promise<void> {
  do await sleep(CHECK_EVERY_MS, undefined, { signal })
  while (['answers', 'refuses'].includes(await pulseOf(deployment, node)))
}

/** It lasts until `end`, or until the node that has it stops answering. */
export function subscribeOnNode(
  deployment: Deployment,
  relay: NodeRelay,
  request: SubscriptionRequest,
  end: AbortSignal,
): Promise<Subscription> {
  return relay.onAnyNode('query', { signal: end }, async (node) => {
    const stream = new AbortController()
    const stop = () => stream.abort()
    if (end.aborted) stop()
    end.addEventListener('abort', stop)
    untilSilent(deployment, node, stream.signal).then(stop, stop)
    return subscribeAt({ ...relay.endpointOf(node), signal: stream.signal }, request).catch((error) => {
      stop()
      throw error
    })
  })
}
