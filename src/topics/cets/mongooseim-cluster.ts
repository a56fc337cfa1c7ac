import type { Call } from '../../deployment/call'
import type { Deployment } from '../../deployment/deployment'
import { firstAnswer } from '../../deployment/nodes/admin-api'
import { type Discovery, discoverNodes } from '../../deployment/nodes/discovery'
import { checkAuth } from '../../deployment/nodes/observe'
import type { CETSSystemInfo, CETSTableInfo } from '../../generated/types'
import { CtlError } from '../../support/errors'

export function checkCetsIsUsed({ config }: Deployment): void {
  if (config && !config.cets) {
    throw new CtlError(
      'deps_not_loaded',
      `${config.path} has no [internal_databases.cets], so CETS is not in use.`,
      {
        not_loaded_databases: ['cets'],
      },
    )
  }
}

async function discoverCluster(deployment: Deployment): Promise<Discovery> {
  checkCetsIsUsed(deployment)
  const discovery = await discoverNodes(deployment)
  if (discovery.failure && discovery.nodes.length === 0) throw discovery.failure
  return discovery
}

export async function clusterSystemInfo({ deployment, warn }: Call): Promise<CETSSystemInfo> {
  const { nodes, failure } = await discoverCluster(deployment)
  if (failure) warn(`Only the nodes of --nodeUrl were asked. ${failure.message}`)
  // Asked meanwhile, because one frozen node keeps all the others from giving their view.
  const answering = new Set<string>()
  const first = await firstAnswer(deployment, nodes, (client, { name }) => {
    checkAuth(client).then(
      () => answering.add(name),
      () => {},
    )
    return client.call('cets.systemInfo', {})
  })
  if (first.node) return first.answer
  warn(
    answering.size > 0
      ? `No node gave its view, though ${[...answering].join(', ')} answered otherwise. See \`ctl cets health\`.`
      : first.silence,
  )
  const names = nodes.map(({ name }) => name)
  return {
    availableNodes: names.filter((name) => answering.has(name)),
    unavailableNodes: names.filter((name) => !answering.has(name)),
    joinedNodes: answering.size > 0 ? null : [],
    discoveredNodes: names,
    discoveryWorks: !failure,
    remoteNodesWithoutDisco: null,
    remoteNodesWithUnknownTables: null,
    remoteUnknownTables: null,
    remoteNodesWithMissingTables: null,
    remoteMissingTables: null,
    conflictNodes: null,
    conflictTables: null,
  }
}

export async function clusterTableInfo({ deployment }: Call): Promise<(CETSTableInfo | null)[]> {
  const { nodes } = await discoverCluster(deployment)
  const first = await firstAnswer(deployment, nodes, (client) => client.call('cets.tableInfo', {}))
  if (first.node) return first.answer
  throw new CtlError('endpoint_unreachable', `Only a running node knows its tables. ${first.silence}`)
}
