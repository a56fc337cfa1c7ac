import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { getNullableType, isEnumType, isInputObjectType, isListType, isNonNullType } from 'graphql'
import { expect, test } from 'vitest'
import { closedUrl, clusterToml } from '../harness/clusters'
import { fixtureJson } from '../harness/fixtures'
import { listen } from '../harness/http'
import { Operator } from '../harness/operator'
import { nodeError, nodeSchema, startNode } from '../harness/stand-in-node'
import { minimalToml } from '../harness/suites'

const operatorAt = ({ url }) => new Operator({ CTL_ENDPOINT: url, CTL_AUTH: 'admin:secret' })

function sampleOf(wrapped, depth = 0) {
  const type = getNullableType(wrapped)
  if (isListType(type)) return [sampleOf(type.ofType, depth)]
  if (isEnumType(type)) return type.getValues()[0].name
  if (type.name === 'DateTime') return '2024-07-01T09:00:00.000000Z'
  if (!isInputObjectType(type)) return /Int$/.test(type.name) ? 7 : type.name === 'Bool' ? true : '--output'
  const fields = Object.values(type.getFields()).filter((field) => depth === 0 || isNonNullType(field.type))
  return Object.fromEntries(fields.map((field) => [field.name, sampleOf(field.type, depth + 1)]))
}

test('all 115 commands of a node can be run, with every argument', { timeout: 300_000 }, async () => {
  const commands = [nodeSchema.getQueryType(), nodeSchema.getMutationType()]
    .flatMap((root) => Object.values(root.getFields()).filter(({ name }) => name !== 'checkAuth'))
    .flatMap((topic) => Object.values(topic.type.getFields()).map((field) => ({ topic: topic.name, field })))
  expect(commands).toHaveLength(115)
  const refuse = new Proxy(
    {},
    { get: (_target, name) => (name === 'then' ? undefined : () => nodeError('reached')) },
  )
  const node = await startNode(Object.fromEntries(commands.map(({ topic }) => [topic, refuse])))
  const operator = Object.assign(operatorAt(node), { reusesProcess: true })
  operator.write('--output', 'a,localhost,pw')

  for (const { topic, field } of commands) {
    const args = Object.fromEntries(field.args.map(({ name, type }) => [name, sampleOf(type)]))
    const flags = Object.entries(args).flatMap(([name, value]) => [
      `--${name}`,
      typeof value === 'string' ? value : JSON.stringify(value),
    ])
    const { code, stderr } = await operator.run([
      topic,
      field.name,
      ...flags,
      ...(topic === 'gdpr' ? ['--onServer'] : []),
    ])
    expect(code, `${topic} ${field.name}: ${stderr}`).toBe('reached')
    const expected =
      field.name === 'importUsers'
        ? { name: 'account.registerUser', args: { username: 'a', domain: 'localhost', password: 'pw' } }
        : { name: `${topic}.${field.name}`, args }
    expect(node.calls.at(-1)).toEqual(expected)
  }
  expect(node.calls.filter(({ name }) => name === '__schema')).toHaveLength(1)
})

test('a node command has help, typed flags, tables, and the usual JSON', async () => {
  const systemInfo = [
    { __typename: 'MnesiaIntResponse', key: 'a', result: 1 },
    { __typename: 'MnesiaListResponse', key: 'b', result: ['x'] },
  ]
  const node = await startNode({
    mnesia: { systemInfo },
    muc: { enterRoom: ({ password }) => `${password.length}` },
  })
  const operator = operatorAt(node)
  expect(await operator.ask('mnesia systemInfo')).toEqual([
    { key: 'a', result: 1 },
    { key: 'b', result: ['x'] },
  ])
  expect((await operator.run('--output table mnesia system-info')).stdout).toMatch(/│ +b +│ +x +│/)
  expect(
    await operator.ask('muc enterRoom --room r@m --nick n --user a@b/c --passwordStdin', { input: 'four\n' }),
  ).toBe('4')
  expect((await operator.run('muc')).stdout).toMatch(/muc changeRoomConfiguration.*muc getRoomMessages/s)
  expect((await operator.run('roster addContact --help')).stdout).toMatch(/--groups=JSON/)
  for (const [argv, advice] of [
    ['roster addContacts --user a@b --contacts {', 'not valid JSON'],
    ['roster subscription --user a@b --contact c@d --action INVIT', 'Did you mean INVITE?'],
    ['sesion listSessions', 'Did you mean `ctl session listSessions`?'],
  ]) {
    expect(await operator.run(argv)).toMatchObject({ exit: 1, stderr: expect.stringContaining(advice) })
  }
})

test.each([
  ['lacks the command', (cache) => ({ ...cache, commands: [] })],
  ['lacks a flag', (cache) => JSON.parse(JSON.stringify(cache).replaceAll('"domain":', '"old":'))],
  [
    'has a field that is gone',
    (cache) => ({ ...cache, commands: cache.commands.map((each) => ({ ...each, selection: '{ gone }' })) }),
  ],
  ['is old', (cache) => ({ ...cache, fetchedAt: 0 })],
  ['is damaged', () => 'text'],
])('a cached schema that %s is refreshed', async (_name, spoil) => {
  const node = await startNode({ stat: { domainStats: { onlineUsers: 1, registeredUsers: 2 } } })
  const operator = operatorAt(node)
  const first = await operator.ask('stat domainStats --domain localhost')
  const path = join(operator.home, 'schemas', readdirSync(join(operator.home, 'schemas'))[0])
  writeFileSync(path, JSON.stringify(spoil(JSON.parse(readFileSync(path, 'utf8')))))
  expect(await operator.ask('stat domainStats --domain localhost')).toEqual(first)
  expect(node.calls.map(({ name }) => name)).toEqual([
    '__schema',
    'stat.domainStats',
    '__schema',
    'stat.domainStats',
  ])
})

test("the node is found through --config, and a command's own --config stays its own", async () => {
  const node = await startNode({
    muc: { changeRoomConfiguration: ({ config }) => nodeError(config.title) },
  })
  const operator = new Operator()
  operator.write('nodes', 'a@127.0.0.1')
  operator.write('m.toml', minimalToml + clusterToml(node.port, { nodeList: 'nodes' }))
  expect(
    await operator.run('--config m.toml muc changeRoomConfiguration --room r@m --config {"title":"T"}'),
  ).toMatchObject({ code: 'T' })
})

test('without a node, it says what is missing', async () => {
  const operator = new Operator({ CTL_AUTH: 'admin:secret' })
  expect(await operator.run('session listSessions')).toMatchObject({ exit: 1, code: 'needs_node' })
  expect(await operator.run(`session listSessions --endpoint ${(await operator.serve()).url}`)).toMatchObject(
    { exit: 1, code: 'needs_node' },
  )
  expect(await operator.run(`session listSessions --endpoint ${await closedUrl()}`)).toMatchObject({
    exit: 3,
  })
  expect(await operator.run('muc')).toMatchObject({
    exit: 0,
    stdout: expect.stringContaining('getRoomMessages'),
  })
})

test.each(['blocklist', 'broadcast', 'externalServices', 'external-services'])(
  '%s, a topic of later versions, needs a node that has it',
  async (topic) => {
    expect(await operatorAt({ url: await closedUrl() }).run(`${topic} list`)).toMatchObject({
      exit: 3,
      code: 'endpoint_unreachable',
    })
    expect(await operatorAt(await startNode()).run(`${topic} list`)).toMatchObject({
      exit: 1,
      code: 'not_on_node',
    })
  },
)

test('a partial answer is printed as mongooseimctl did, and a table has both the data and the errors', async () => {
  const { response } = fixtureJson('recorded/node-command-errors.json').calls.find(({ command }) =>
    command.startsWith('mnesia systemInfo'),
  )
  const [{ message, extensions }] = response.errors
  const kinds = ['MnesiaListResponse', 'MnesiaStringResponse', 'MnesiaIntResponse']
  const systemInfo = response.data.mnesia.systemInfo.map((item, index) =>
    item
      ? { __typename: kinds[index], ...item }
      : Object.assign(nodeError(extensions.code, message), { extensions }),
  )
  const operator = operatorAt(await startNode({ mnesia: { systemInfo } }))
  const { exit, json } = await operator.run('mnesia systemInfo')
  expect([exit, json]).toEqual([1, response])
  expect(await operator.run('mnesia systemInfo --output table')).toMatchObject({
    exit: 1,
    stdout: expect.stringMatching(/is_running +│ +yes/),
    stderr: expect.stringContaining(message),
  })
})

test('an endpoint that has no schema is named as the cause', async () => {
  const url = `${await listen((request, response) => request.resume().on('end', () => response.end('{"data":{}}')))}/api/graphql`
  expect((await operatorAt({ url }).run('session countSessions')).code).toBe('not_graphql')
})
