import { expect, test } from 'vitest'
import { clusterStates, clusterToml, discoveryRow, nodeFlags } from '../../harness/clusters'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { freePort, waitFor } from '../../harness/processes'
import { startHangingNode, startNode } from '../../harness/stand-in-node'
import { minimalToml } from '../../harness/suites'

const [one, two] = ['mongooseim@localhost', 'mongooseim2@localhost']
const template = clusterStates[0].nodes[one].systemInfo

async function operatorFor(nodes) {
  const operator = new Operator().configure(
    minimalToml + clusterToml(await freePort(), { nodeList: 'nodes' }),
  )
  operator.write('nodes', Object.keys(nodes).join('\n'))
  return { operator, argv: ['cets', 'health', ...(await nodeFlags(nodes))] }
}

async function verdict(nodes, ...flags) {
  const { operator, argv } = await operatorFor(nodes)
  const { exit, result } = await operator.run([...argv, ...flags])
  expect([exit, result.healthy]).toEqual(result.findings.length > 0 ? [1, false] : [0, true])
  expect(result.nodes).toHaveLength(Object.keys(nodes).length)
  return Object.fromEntries(result.findings.map(({ code, nodes: names }) => [code, names]))
}

const view = (availableNodes, joinedNodes = availableNodes, more = {}) => ({
  systemInfo: { ...template, availableNodes, joinedNodes, discoveredNodes: availableNodes, ...more },
})

const down = { node_down: [two] }
const recordedVerdicts = [
  {},
  down,
  down,
  { split_brain: [two, one] },
  { table_mismatch: [two, one], not_joined: [two] },
  down,
  {},
  {},
  { discovery_failing: [one] },
  {},
]

test.each(clusterStates.map((each, index) => [each.state, each.nodes, recordedVerdicts[index]]))(
  'recorded state %#, %s',
  async (_state, nodes, expected) => {
    expect(await verdict(nodes)).toEqual(expected)
  },
)

test('all nodes available, but one not joined', async () => {
  const all = ['a@h', 'b@h', 'c@h']
  const joined = view(all, ['a@h', 'b@h'])
  expect(await verdict({ 'a@h': joined, 'b@h': joined, 'c@h': view(all, ['c@h']) })).toEqual({
    not_joined: ['c@h'],
  })
})

test('two groups that each see only themselves', async () => {
  const [left, right] = [view(['a@h', 'b@h']), view(['c@h', 'd@h'])]
  expect(await verdict({ 'a@h': left, 'b@h': left, 'c@h': right, 'd@h': right })).toEqual({
    split_brain: ['a@h', 'b@h', 'c@h', 'd@h'],
  })
})

test("a conflict is reported, and another node's answer is not taken for a node's own", async () => {
  const alone = view(['a@h'], ['a@h'], { conflictNodes: ['b@h'], conflictTables: ['cets_session'] })
  expect(await verdict({ 'a@h': alone, 'b@h': alone })).toEqual({
    node_down: ['b@h'],
    table_conflict: ['b@h'],
  })
})

test('100 nodes are all asked before any has answered, so those that hang cost one timeout', async () => {
  const names = Array.from({ length: 100 }, (_, n) => `n${100 + n}@h`)
  let asked = 0
  const everyoneAsked = waitFor('all nodes to be asked', () => asked === 100)
  const answer = (hangs) => ({
    systemInfo: () =>
      ++asked && (hangs ? new Promise(() => {}) : everyoneAsked.then(() => view(names).systemInfo)),
  })
  const nodes = Object.fromEntries(names.map((name, n) => [name, answer(n % 10 === 0)]))
  expect(await verdict(nodes, '--requestTimeout', '5')).toEqual({
    api_unreachable: names.filter((_, n) => n % 10 === 0),
  })
})

test('with no answer at all, or no list of nodes, it is not healthy', async () => {
  expect(await verdict({ 'a@h': await startHangingNode(), 'b@h': null }, '--requestTimeout', '0.5')).toEqual({
    node_down: ['a@h', 'b@h'],
  })
  expect(await verdict({})).toEqual({ no_nodes: [] })
  const { exit, result } = await new Operator()
    .configure(minimalToml + clusterToml(1, { nodeList: 'missing' }))
    .run('cets health')
  expect([exit, result.findings[0].code]).toEqual([1, 'discovery_failing'])
})

test('--wait holds until it is healthy, or gives up; --watch goes on', async () => {
  let calls = 0
  const node = await startNode({
    cets: { systemInfo: () => view(['a@h'], ['a@h'], { discoveryWorks: ++calls > 1 }).systemInfo },
  })
  expect(await verdict({ 'a@h': node }, '--wait', '60')).toEqual({})
  expect(calls).toBe(2)
  expect(await verdict({ 'a@h': null }, '--wait', '0.5')).toEqual({ node_down: ['a@h'] })

  const { operator, argv } = await operatorFor({ 'a@h': node })
  const watching = operator.start([...argv, '--watch', '--output', 'plain'])
  await waitFor('two reports', () => watching.stdout() === 'The cluster is healthy.\n'.repeat(2))
})

test('a frozen node alone is blamed, though it holds up the view of the healthy one', async () => {
  const nodes = { 'a@h': { systemInfo: () => new Promise(() => {}) }, 'b@h': await startHangingNode() }
  expect(await verdict(nodes, '--requestTimeout', '3')).toEqual({ node_down: ['b@h'] })
  const { operator, argv } = await operatorFor(nodes)
  expect(await operator.ask([...argv.with(1, 'systemInfo'), '--requestTimeout', '3'])).toMatchObject({
    availableNodes: ['a@h'],
    unavailableNodes: ['b@h'],
  })
})

test('with --database alone, nodes that cannot be asked are not called healthy', async () => {
  const database = await createDatabase('sqlite')
  await database.insert('discovery_nodes', [discoveryRow(one, 1), discoveryRow(two, 2, { age: 9000 })])
  const operator = new Operator({ CTL_DATABASE: database.url })
  const finding = { code: 'not_asked', advice: expect.stringContaining('--config') }
  expect(await operator.run('cets health')).toMatchObject({
    exit: 1,
    result: { healthy: false, findings: [{ ...finding, nodes: [two, one] }] },
  })
  const { exit, json } = await operator.run('doctor')
  expect([exit, json.data.doctor.steps.find(({ step }) => step === 'cluster')]).toMatchObject([1, finding])
})
