import type { Deployment } from '../deployment'
import { FRESH_ROW_SECONDS, recentlyAlive } from './discovery'
import { isListening } from './observe'
import { nodesToAsk } from './running-nodes'

export interface Stillness {
  /** A node that answers. */
  running?: string
  /** Why the nodes must be taken to be running, although none answers. */
  suspicion?: string
  /** Why their silence may not prove much. */
  doubt: string
}

/** For work that no node may be running for. */
export async function checkStillness(deployment: Deployment): Promise<Stillness> {
  const { nodes, silence = '' } = await nodesToAsk(deployment)
  const answers = await Promise.all(nodes.map((node) => isListening(deployment, node)))
  const running = nodes.find((_, index) => answers[index])?.name
  if (running) return { running, doubt: '' }

  const recent = await recentlyAlive(deployment)
  const unasked = recent.filter((name) => !nodes.some((node) => node.name === name))
  const minutes = FRESH_ROW_SECONDS / 60
  if (unasked.length > 0) {
    const suspicion = `By discovery_nodes, ${unasked.join(', ')} ran within the last ${minutes} minutes. Stop every node. Then wait that long, or give --config or --nodeUrl so that ctl can ask.`
    return { suspicion, doubt: '' }
  }
  return {
    doubt:
      recent.length > 0
        ? `No node answers here, but ${recent.join(', ')} ran within the last ${minutes} minutes.`
        : silence,
  }
}
