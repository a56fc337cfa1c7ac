import type { DiscoveredNode } from '../../backends/sql/discovery-rows'
import type { Call } from '../../deployment/call'
import type { Deployment } from '../../deployment/deployment'
import { discoverNodes, nodesInDatabase } from '../../deployment/nodes/discovery'
import { observe } from '../../deployment/nodes/observe'
import type { ClusterFinding, ClusterHealth, ClusterTopology } from '../../generated/types'
import { byCodePoint } from '../../support/words'
import { findingsFrom, namesKnownTo, type Sighting } from './findings'
import { checkCetsIsUsed } from './mongooseim-cluster'
import { isOwnCluster, ownSystemInfo } from './own-cluster'

async function sight(deployment: Deployment, node: DiscoveredNode): Promise<Sighting> {
  const { name } = node
  const observation = await observe(deployment, node)
  // Two nodes on one host have the same address for us, unless --nodeUrl tells them apart.
  if (observation.view && !observation.view.availableNodes?.includes(name))
    return { name, error: 'Another node answered at its address.' }
  const stalled = observation.isStalled && { error: 'It answers, but its view of the cluster is held up.' }
  return { ...observation, ...stalled, name }
}

/** `ctl serve` may be well while the nodes on the same database are dead. */
async function unaskedNodes({ deployment }: Call): Promise<ClusterFinding[]> {
  const nodes = [...new Set((await nodesInDatabase(deployment)).map(({ name }) => name))]
  const message = 'The database lists this MongooseIM node, but without a config ctl cannot ask it.'
  const advice = 'Give --config mongooseim.toml, or --nodeUrl NAME=URL.'
  return nodes.length > 0 ? [{ code: 'not_asked', nodes, message, advice }] : []
}

async function observeOwnCluster(call: Call): Promise<Sighting[]> {
  const view = await ownSystemInfo(call)
  return (view.discoveredNodes ?? []).map((name) =>
    view.availableNodes?.includes(name)
      ? { name: `${name}`, view }
      : { name: `${name}`, error: 'It does not answer.' },
  )
}

interface Survey {
  sightings: Sighting[]
  findings: ClusterFinding[]
}

function report(sightings: Sighting[], ownFindings: ClusterFinding[]): Survey {
  return {
    findings: [...findingsFrom(sightings), ...ownFindings],
    sightings: sightings.toSorted((a, b) => byCodePoint(a.name, b.name)),
  }
}

async function survey(call: Call): Promise<Survey> {
  if (isOwnCluster(call)) return report(await observeOwnCluster(call), await unaskedNodes(call))
  const { deployment } = call
  checkCetsIsUsed(deployment)
  const { nodes, failure } = await discoverNodes(deployment)
  const asked = await Promise.all(nodes.map((node) => sight(deployment, node)))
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

export async function clusterHealth(call: Call): Promise<ClusterHealth> {
  const { sightings, findings } = await survey(call)
  const nodes = sightings.map(({ name, view, error, isStalled = false }) => ({
    name,
    answered: view !== undefined || isStalled,
    available: view?.availableNodes?.length ?? null,
    joined: view?.joinedNodes?.length ?? null,
    discoveryWorks: view?.discoveryWorks ?? null,
    error: error ?? null,
  }))
  return { healthy: findings.length === 0, nodes, findings }
}

export async function clusterTopology(call: Call): Promise<ClusterTopology> {
  const { sightings, findings } = await survey(call)
  const nodes = sightings.map(({ name, view, error }) => ({
    name,
    sees: view?.availableNodes?.filter((each) => each !== null) ?? null,
    joined: view?.joinedNodes?.filter((each) => each !== null) ?? null,
    error: error ?? null,
  }))
  return { isControlPlane: isOwnCluster(call), nodes, findings }
}
