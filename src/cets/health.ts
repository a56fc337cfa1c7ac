import { ApiError } from '../api/response'
import type { Call } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import type { ClusterFinding, ClusterHealth } from '../generated/types'
import { clientFor } from '../nodes/admin-api'
import { type DiscoveredNode, discoverNodes } from '../nodes/discovery'
import { messageOf } from '../support/errors'
import { byCodePoint } from '../support/words'
import { findingsFrom, namesKnownTo, type Observation } from './findings'
import { checkCetsIsUsed } from './mongooseim-cluster'
import { isOwnCluster, ownSystemInfo } from './own-cluster'

async function observe(deployment: Deployment, node: DiscoveredNode): Promise<Observation> {
  const { name } = node
  try {
    const view = await clientFor(deployment, node).call('cets.systemInfo', {})
    // Two nodes on one host have the same address for us, unless --nodeUrl tells them apart.
    return view.availableNodes?.includes(name)
      ? { name, view }
      : { name, error: 'Another node answered at its address.' }
  } catch (error) {
    return {
      name,
      error: messageOf(error),
      isListening: error instanceof ApiError && error.code !== 'not_a_node',
    }
  }
}

async function observeOwnCluster(call: Call): Promise<Observation[]> {
  const view = await ownSystemInfo(call)
  return (view.discoveredNodes ?? []).map((name) =>
    view.availableNodes?.includes(name)
      ? { name: `${name}`, view }
      : { name: `${name}`, error: 'It does not answer.' },
  )
}

function report(observations: Observation[], ownFindings: ClusterFinding[]): ClusterHealth {
  const findings = [...findingsFrom(observations), ...ownFindings]
  const nodes = observations.map(({ name, view, error }) => ({
    name,
    answered: view !== undefined,
    available: view?.availableNodes?.length ?? null,
    joined: view?.joinedNodes?.length ?? null,
    discoveryWorks: view?.discoveryWorks ?? null,
    error: error ?? null,
  }))
  return {
    healthy: findings.length === 0,
    nodes: nodes.sort((a, b) => byCodePoint(a.name, b.name)),
    findings,
  }
}

export async function clusterHealth(call: Call): Promise<ClusterHealth> {
  if (isOwnCluster(call)) return report(await observeOwnCluster(call), [])
  const { deployment } = call
  checkCetsIsUsed(deployment)
  const { nodes, failure } = await discoverNodes(deployment)
  const asked = await Promise.all(nodes.map((node) => observe(deployment, node)))
  // Not asked in a second round, which would take a second timeout.
  const unlisted = namesKnownTo(asked).filter((name) => !nodes.some((node) => node.name === name))
  const observations = [
    ...asked,
    ...unlisted.map((name) => ({ name, error: 'It was not asked, since only other nodes list it.' })),
  ]

  const own = failure
    ? {
        code: 'discovery_failing',
        message: `ctl cannot read the list of nodes. ${failure.message}`,
        advice: 'Meanwhile, name the nodes with --nodeUrl.',
      }
    : nodes.length === 0 && {
        code: 'no_nodes',
        message: 'No node is listed.',
        advice: 'Start a node, or check internal_databases.cets.cluster_name.',
      }
  return report(observations, own ? [{ ...own, nodes: [] }] : [])
}
