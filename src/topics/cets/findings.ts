// From each node's own view to a verdict. One view is not enough: to one node, a split brain looks like a dead peer.

import type { Observation } from '../../deployment/nodes/observe'
import type { CETSSystemInfo, ClusterFinding } from '../../generated/types'
import { byCodePoint } from '../../support/words'

export interface Sighting extends Partial<Omit<Observation, 'node'>> {
  name: string
}

type View = CETSSystemInfo & { name: string }
type List = Exclude<keyof CETSSystemInfo, 'discoveryWorks'>

const listOf = (view: CETSSystemInfo, list: List): string[] =>
  (view[list] ?? []).filter((name) => name !== null)
const viewsIn = (observations: Sighting[]): View[] =>
  observations.flatMap(({ name, view }) => (view ? { ...view, name } : []))
const distinct = (names: string[]): string[] => [...new Set(names)].sort(byCodePoint)
const gather = (views: View[], ...lists: List[]): string[] =>
  distinct(views.flatMap((view) => lists.flatMap((list) => listOf(view, list))))

function finding(code: string, nodes: string[], message: string, advice: string): ClusterFinding[] {
  return nodes.length > 0 ? [{ code, nodes: distinct(nodes), message, advice }] : []
}

function silentNodes(observations: Sighting[], views: View[]): ClusterFinding[] {
  const seen = gather(views, 'availableNodes')
  const hasFrozenNode = observations.some(({ pulse }) => pulse === 'hangs')
  // A view waits for every connected node, so one that is frozen leaves the healthy ones without theirs.
  const silent = observations.filter(({ view, isStalled }) => !view && !(isStalled && hasFrozenNode))
  const namesOf = (test: (sighting: Sighting) => boolean) => silent.filter(test).map(({ name }) => name)
  const alive = namesOf(
    ({ name, pulse }) => pulse === 'answers' || pulse === 'refuses' || seen.includes(name),
  )
  const frozen = namesOf(
    ({ name, pulse }) => pulse === 'hangs' && !alive.includes(name) && silent.length < observations.length,
  )
  const down = namesOf(({ name }) => !alive.includes(name) && !frozen.includes(name))
  const tunnel =
    "The stock admin API listens only on the node's loopback: open a tunnel, and give --nodeUrl NAME=URL."
  return [
    ...finding(
      'node_down',
      frozen,
      'It takes connections, but answers nothing: its VM is frozen or overloaded.',
      'Look at its process, and restart it. Until then, the nodes that are connected to it wait for it.',
    ),
    ...(silent.length < observations.length
      ? finding(
          'node_down',
          down,
          'It does not answer, and no other node reaches it.',
          'Start it. If it was taken out for good, its discovery row expires within an hour.',
        )
      : finding(
          'node_down',
          down,
          'No node answers, so it is down or out of reach from here.',
          `Check that it is running. ${tunnel}`,
        )),
    ...finding(
      'api_unreachable',
      alive,
      'It is running, but its admin API gave us no view.',
      `See its error. ${tunnel}`,
    ),
  ]
}

function splitBrain(views: View[]): ClusterFinding[] {
  const answering = views.map(({ name }) => name)
  const groups = distinct(
    views.map((view) => answering.filter((name) => listOf(view, 'availableNodes').includes(name)).join(', ')),
  )
  return finding(
    'split_brain',
    groups.length > 1 ? answering : [],
    `These are all running, but form separate groups: ${groups.join(' | ')}.`,
    'Check that they have the same Erlang cookie, and can reach each other on epmd and the distribution port.',
  )
}

/** The largest joined group is taken for the cluster, so that the odd ones out are the ones named. */
function notJoined(views: View[]): ClusterFinding[] {
  const [main] = [...views].sort((a, b) => listOf(b, 'joinedNodes').length - listOf(a, 'joinedNodes').length)
  const members = main ? listOf(main, 'joinedNodes') : []
  const lacking = (view: View) =>
    listOf(view, 'availableNodes').filter((name) => !listOf(view, 'joinedNodes').includes(name))
  const outsiders = views.flatMap((view) =>
    lacking(view).map((name) => (members.includes(name) ? view.name : name)),
  )
  return finding(
    'not_joined',
    outsiders,
    'It is connected, but has not joined the other nodes in every table.',
    'Wait a minute if it has just started. Otherwise look for cets errors in its log, and restart it.',
  )
}

export function findingsFrom(observations: Sighting[]): ClusterFinding[] {
  const views = viewsIn(observations)
  return [
    ...silentNodes(observations, views),
    ...splitBrain(views),
    ...finding(
      'table_mismatch',
      gather(views, 'remoteNodesWithUnknownTables', 'remoteNodesWithMissingTables'),
      `Not every node has these tables: ${gather(views, 'remoteUnknownTables', 'remoteMissingTables').join(', ')}.`,
      'Give every node the same modules and backends. During a rolling change this passes by itself.',
    ),
    ...notJoined(views),
    ...finding(
      'table_conflict',
      gather(views, 'conflictNodes'),
      `The nodes disagree on who shares these tables: ${gather(views, 'conflictTables').join(', ')}.`,
      'Restart these nodes, one at a time.',
    ),
    ...finding(
      'discovery_failing',
      [
        ...views.filter((view) => view.discoveryWorks === false).map(({ name }) => name),
        ...gather(views, 'remoteNodesWithoutDisco'),
      ],
      'It cannot read the list of nodes, so it will not find new or restarted ones.',
      'Check its connection to the database, or its node_list_file.',
    ),
  ]
}

/** Nodes that others know of, although our own discovery does not list them. */
export function namesKnownTo(observations: Sighting[]): string[] {
  return gather(viewsIn(observations), 'discoveredNodes', 'availableNodes')
}
