// The commands that are about the node that runs them, and not about the cluster.
import { CtlError } from '../../support/errors'
import type { Call } from '../call'
import type { Deployment } from '../deployment'
import { endpointOf } from './admin-api'
import type { NodeRelay } from './relay'
import { nodesToAsk, requireNode } from './running-nodes'

/** Not `node`, which some of these commands have for the node that they act on. */
export const ON_NODE = {
  name: 'onNode',
  description: 'The node that runs it, by its name in `ctl cets health`.',
}

export const isAboutOneNode = (command: string): boolean =>
  /^(server|mnesia|metric)\.|^stat\.globalStats$/.test(command)

/** Throws if none of them answers. */
export async function nodeNames(deployment: Deployment): Promise<string[]> {
  await requireNode(deployment)
  return (await nodesToAsk(deployment)).nodes.map(({ name }) => name)
}

async function checkName(deployment: Deployment, onNode: string): Promise<void> {
  const { nodes } = await nodesToAsk(deployment)
  const names = nodes.map(({ name }) => name)
  const named = nodes.find(({ name }) => name === onNode)
  if (!named) {
    if (nodes.length === 0) await requireNode(deployment)
    throw new CtlError('unknown_node', `There is no node ${onNode}. The nodes are ${names.join(', ')}.`, {
      nodes: names,
    })
  }
  if (deployment.nodeUrls.has(onNode)) return
  const urlOf = (node: typeof named) => endpointOf(deployment, node, 0).url.href
  const neighbour = nodes.find((node) => node !== named && urlOf(node) === urlOf(named))
  if (neighbour)
    throw new CtlError(
      'ambiguous_node',
      `${onNode} and ${neighbour.name} have the same address, so another node might answer. Give --nodeUrl ${onNode}=URL.`,
    )
}

/** The node that must run such a command, or undefined if any may. */
export async function chooseNode(
  { deployment, server, warn }: Call,
  relay: NodeRelay,
  isChange: boolean,
  onNode: string | undefined,
): Promise<string | undefined> {
  if (onNode !== undefined) await checkName(deployment, onNode)
  if (onNode !== undefined || !isChange) return onNode
  const names = (await nodesToAsk(deployment)).nodes.map(({ name }) => name)
  if (names.length < 2) return undefined
  if (server)
    throw new CtlError('ambiguous_node', `This changes one node. Name it in onNode: ${names.join(' or ')}.`, {
      nodes: names,
    })
  // Scripts that name no node must go on working.
  const { name } = await relay.find('mutation')
  warn(`This changes only ${name}, the first node that answered. Choose one with --onNode.`)
  return name
}
