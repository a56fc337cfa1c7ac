import { expect, test } from 'vitest'
import { clusterStates, clusterToml, discoveryRow, nodeFlags } from '../../harness/clusters'
import { Operator } from '../../harness/operator'
import { freePort } from '../../harness/processes'
import { startHangingNode, startNode } from '../../harness/stand-in-node'
import { minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'

const healthy = clusterStates[0].nodes['mongooseim@localhost']

onEachDatabase('cets', (newDatabase) => {
  test("gives a discovered node's answer, by the row's address and the handler's host", async () => {
    const database = await newDatabase()
    const node = await startNode({ cets: healthy }, { hostHeader: 'localhost' })
    await database.insert('discovery_nodes', [
      discoveryRow('mongooseim@name.invalid', 1, { address: '127.0.0.1' }),
    ])
    const operator = operatorOf(database, minimalToml + clusterToml(node.port, { host: 'localhost' }))
    expect(await operator.ask('cets systemInfo')).toEqual(healthy.systemInfo)
    expect(await operator.ask('cets tableInfo')).toEqual(healthy.tableInfo)
  })

  test('lists the current nodes of its own cluster as unavailable when none answers', async () => {
    const database = await newDatabase()
    await database.insert('discovery_nodes', [
      discoveryRow('b@localhost', 1, { age: 600 }),
      discoveryRow('a@localhost', 2),
      discoveryRow('expired@localhost', 3, { age: 4000 }),
      discoveryRow('other@localhost', 1, { cluster_name: 'mongooseim-staging-0.3' }),
    ])
    const operator = operatorOf(database, minimalToml + clusterToml(await freePort()))
    const names = ['a@localhost', 'b@localhost']
    expect(await operator.run('cets systemInfo')).toMatchObject({
      exit: 0,
      result: { discoveredNodes: names, unavailableNodes: names, availableNodes: [], conflictNodes: null },
      stderr: expect.stringMatching(/a@localhost: .*connection refused.*--nodeUrl/s),
    })
    expect((await operator.run('cets tableInfo')).exit).toBe(3)
  })

  test("without a config, reports the control plane's own cluster", async () => {
    const database = await (await newDatabase()).load()
    const operator = new Operator({ CTL_DATABASE: database.url })
    const servers = await Promise.all([operator.serve(), operator.serve(), operator.serve()])
    const [first, killed, stopped] = servers.map(({ url }) =>
      expect.stringMatching(`^ctl-${new URL(url).port}@`),
    )
    expect((await operator.ask('cets systemInfo')).joinedNodes).toEqual(
      expect.arrayContaining([first, killed, stopped, expect.stringMatching(/^ctl@/)]),
    )

    await Promise.all([servers[1].kill(), servers[2].kill('SIGTERM')])
    const remote = new Operator({ CTL_ENDPOINT: servers[0].url, CTL_AUTH: 'admin:secret' })
    expect(await remote.ask('cets systemInfo')).toMatchObject({
      availableNodes: [first],
      unavailableNodes: [killed],
    })
    expect(await remote.ask('cets tableInfo')).toContainEqual({
      tableName: 'users',
      size: 7,
      memory: null,
      nodes: [first],
    })
    expect(await database.count("discovery_nodes WHERE cluster_name = 'ctl'")).toBe(2)
  })
})

test('a node list file needs no database, and nodes that hang or are down are passed over', async () => {
  const operator = new Operator().configure(
    minimalToml + clusterToml(await freePort(), { nodeList: 'nodes.txt' }),
  )
  operator.write('nodes.txt', '\ufeffa@localhost\r\n\r\nb@localhost\r\nc@localhost')
  const flags = await nodeFlags({ 'a@localhost': await startHangingNode(), 'c@localhost': healthy })
  expect(await operator.ask(['cets', 'systemInfo', ...flags])).toEqual(healthy.systemInfo)
})

test('`ctl serve` on the port of the admin API is not taken for a node', async () => {
  const port = await freePort()
  const operator = new Operator().configure(minimalToml + clusterToml(port, { nodeList: 'nodes.txt' }))
  operator.write('nodes.txt', 'mongooseim@127.0.0.1\n')
  await operator.serve(['--port', `${port}`])
  expect(await operator.run('cets systemInfo')).toMatchObject({
    result: { availableNodes: [] },
    stderr: expect.stringContaining('not a MongooseIM node'),
  })
})

test('a config without CETS is an error', async () => {
  expect(await new Operator().configure(minimalToml).run('cets systemInfo')).toMatchObject({
    exit: 1,
    code: 'deps_not_loaded',
  })
})
