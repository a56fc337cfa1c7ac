import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { buildClientSchema, extendSchema, getIntrospectionQuery, parse, validateSchema } from 'graphql'
import { beforeAll, describe, expect, test } from 'vitest'
import { documentFor } from '../../src/backends/graphql/operations'
import { closedUrl, clusterToml } from '../harness/clusters'
import { basic, http, post } from '../harness/http'
import { Operator } from '../harness/operator'
import { freePort, waitFor } from '../harness/processes'
import { commandsOf, forwardedCommands, sampleInput, sampleTopics } from '../harness/samples'
import { nodeError, nodeSchema, startNode } from '../harness/stand-in-node'
import { minimalToml } from '../harness/suites'

const COUNT = '{ session { countSessions } }'
const KICK = 'mutation { session { kickUser(user: "a@localhost") { kicked } } }'
const flagsFor = (nodes) => nodes.flatMap(({ url }, index) => ['--nodeUrl', `n${index + 1}@host=${url}`])
const commandsSentTo = (...nodes) =>
  nodes.flatMap(({ calls }) => calls.map(({ name }) => name)).filter((name) => name !== '__schema')
const codesIn = ({ json }) => json.errors.map(({ extensions }) => extensions.code)

async function serveBefore(nodes, flags = []) {
  const operator = new Operator({ CTL_AUTH: 'admin:secret' })
  const server = await operator.serve([...flagsFor(nodes), '--auditLog', 'audit.log', ...flags])
  return {
    ...server,
    operator,
    ask: (query, options) => post(server.url, query, options),
    run: (argv) => operator.run(`${argv} --endpoint ${server.url}`),
    log: () => readFileSync(operator.path('audit.log'), 'utf8'),
  }
}

describe('with a node', () => {
  const topics = { ...sampleTopics }
  let node
  let door
  beforeAll(async () => {
    node = await startNode(topics)
    door = await serveBefore([node])
  })

  test('the joined schema is valid, and has every command of the node, ours first', async () => {
    const schema = buildClientSchema((await door.ask(getIntrospectionQuery())).json.data)
    expect(validateSchema(schema)).toEqual([])
    const joined = new Map(commandsOf(schema).map((each) => [each.name, each]))
    expect(commandsOf(nodeSchema).filter(({ name }) => !joined.has(name))).toEqual([])
    expect(Object.keys(joined.get('account.listUsers').spec.args)).toContain('after')
    expect((await door.ask(getIntrospectionQuery(), { login: null })).text).not.toContain('kickUser')
  })

  test('each command that is passed on gets its arguments, and gives what the node gives', async () => {
    const commands = forwardedCommands.filter(({ kind }) => kind !== 'subscription')
    expect(commands).toHaveLength(89)
    for (const { name, field, spec } of commands) {
      const variables = Object.fromEntries(
        field.args.map((arg) => [arg.name, sampleInput(arg.type, { name: arg.name, domain: 'localhost' })]),
      )
      const document = documentFor(spec, variables)
      const straight = await post(node.url, document, { variables })
      expect(straight.json.errors, name).toBeUndefined()
      expect((await door.ask(document, { variables })).json, name).toEqual(straight.json)
      expect(node.calls.slice(-2)).toEqual([node.calls.at(-2), { name, args: node.calls.at(-2).args }])
    }
  })

  test("one document has our commands and the node's, with aliases, fragments and conditions", async () => {
    const { json } = await door.ask(
      `query($user: JID!, $no: Boolean = false) {
        account { countUsers(domain: "localhost") }
        s: session { __typename n: countSessions ...More }
        s: session { listUserSessions(user: $user) { who: user } }
        server { status { version @include(if: $no) } }
        mnesia { systemInfo { ... on MnesiaIntResponse { n: result } ...Text } }
      }
      fragment More on SessionAdminQuery { listUserSessions(user: $user) { ... { port ip @skip(if: true) } } }
      fragment Text on MnesiaStringResponse { __typename }`,
      { variables: { user: 'Bob@LOCALHOST' } },
    )
    expect(json).toEqual({
      data: {
        account: { countUsers: 0 },
        s: {
          __typename: 'SessionAdminQuery',
          n: 1,
          listUserSessions: [{ who: 'nobody@localhost', port: 1 }],
        },
        server: { status: {} },
        mnesia: {
          systemInfo: expect.arrayContaining([{ n: 1 }, { __typename: 'MnesiaStringResponse' }, {}]),
        },
      },
    })
    expect(node.calls).toContainEqual({ name: 'session.listUserSessions', args: { user: 'bob@localhost' } })
  })

  test("mutations run in the document's order, and errors keep their place beside the data", async () => {
    const seen = []
    topics.roster = {
      async deleteContacts() {
        seen.push(
          (await door.ask('{ account { countUsers(domain: "localhost") } }')).json.data.account.countUsers,
        )
        return ['done', nodeError('contact_not_found')]
      },
    }
    const contacts = 'deleteContacts(user: "a@localhost", contacts: ["b@localhost", "c@localhost"])'
    const { json } = await door.ask(`mutation {
      r: roster { first: ${contacts} }
      account { registerUser(domain: "localhost", username: "a", password: "pw") { jid } }
      roster { ${contacts} } }`)
    expect(seen).toEqual([0, 1])
    expect(json.data.r).toEqual({ first: ['done', null] })
    expect(json.errors.map(({ path }) => path)).toEqual([
      ['r', 'first', 1],
      ['roster', 'deleteContacts', 1],
    ])
  })

  test('a number beyond 32 bits is passed on', async () => {
    const answer = { data: { stat: { globalStats: { uptimeSeconds: 2 ** 40 } } } }
    node.fault = (query, response) => query.includes('uptime') && response.end(JSON.stringify(answer))
    expect((await door.ask('{ stat { globalStats { uptimeSeconds } } }')).json).toEqual(answer)
  })

  test('the limits, the audit log and the metrics apply, and a password shows in none', async () => {
    const many = Array.from({ length: 11 }, (_, index) => `n${index}: countSessions`).join(' ')
    expect(codesIn(await door.ask(`{ session { ${many} } }`))).toEqual(['limit_exceeded'])
    expect(
      (
        await http(`${door.url}?query=${encodeURIComponent(KICK)}`, {
          headers: { authorization: basic('admin:secret') },
        })
      ).status,
    ).toBe(405)

    const echo = (args) =>
      Object.assign(nodeError('bad'), { message: JSON.stringify(args), extensions: { code: 'bad', ...args } })
    topics.muc = { enterRoom: echo, changeRoomConfiguration: echo }
    const reply = await door.ask(`mutation { muc {
      enterRoom(room: "r@muc.localhost", user: "a@localhost/x", nick: "n", password: "canary-1")
      changeRoomConfiguration(room: "r@muc.localhost", config: { password: "canary-2" }) { title } } }`)
    expect([codesIn(reply), node.calls.at(-1).args.config.password]).toEqual([['bad', 'bad'], 'canary-2'])
    const lines = door
      .log()
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
    const target = { room: 'r@muc.localhost', user: 'a@localhost/x' }
    expect(lines.slice(-4, -2)).toMatchObject([
      { what: 'command_started', operation: 'muc.enterRoom', user: 'admin', target },
      { what: 'command_failed', outcome: 'bad', target },
    ])
    expect(lines).toContainEqual(expect.objectContaining({ operation: 'roster.listContacts', outcome: 'ok' }))
    const metrics = await http(`${door.origin}/metrics`, {
      headers: { authorization: basic('admin:secret') },
    })
    expect(metrics.text).toContain('ctl_errors_total{operation="muc.enterRoom",code="bad"} 1')
    expect([reply.text, door.log(), door.stderr(), metrics.text].join()).not.toContain('canary')
  })

  test('the CLI reaches them through the server, and with a config writes its own audit lines', async () => {
    expect(await door.run('session countSessions --domain localhost')).toMatchObject({ exit: 0, result: 1 })
    expect(await door.run('blocklist userCount')).toMatchObject({ exit: 1, code: 'not_on_node' })
    const local = new Operator({ CTL_AUTH: 'admin:secret' })
    await local.ask(['inbox', 'flushUserBin', '--user', 'A@localhost', ...flagsFor([node])])
    expect(JSON.parse(readFileSync(local.path('home/audit.log'), 'utf8').split('\n')[1])).toMatchObject({
      what: 'command_succeeded',
      role: 'local',
      target: { user: 'a@localhost' },
      counts: { result: 1 },
    })
    expect(await local.ask(['graphql', COUNT, ...flagsFor([node])])).toBe(1)
  })
})

test('a command that a later node adds is found, and is for the global admin alone', async () => {
  const node = await startNode({ session: { countSessions: 1, purge: 2 }, acme: { ping: 'pong' } })
  const owner = new Operator()
  const loginFor = async (name, flags) =>
    `${name}:${(await owner.ask(`login add ${name} --logins logins.json ${flags}`)).token}`
  const logins = [
    await loginFor('exact', '--allow session.purge'),
    await loginFor('topic', '--allow session.*'),
    await loginFor('tenant', '--allow session.purge --domain localhost'),
  ]
  const door = await serveBefore([node], ['--logins', owner.path('logins.json')])
  expect((await door.ask(COUNT)).status).toBe(200)
  node.schema = extendSchema(
    nodeSchema,
    parse(`extend type SessionAdminQuery { purge(domain: DomainName): Int }
      type AcmeAdminQuery { ping: String } extend type AdminQuery { acme: AcmeAdminQuery }`),
  )
  const query = '{ session { purge(domain: "localhost") } }'
  await waitFor('the new schema', async () => (await door.ask(query)).status === 200)
  expect(await door.run('acme ping')).toMatchObject({ result: 'pong' })
  const statuses = await Promise.all(logins.map(async (login) => (await door.ask(query, { login })).status))
  expect(statuses).toEqual([200, 401, 401])
})

describe('with two nodes', () => {
  let nodes
  let door
  beforeAll(async () => {
    const named = (version) => ({ ...sampleTopics, server: { status: { version }, restart: version } })
    nodes = [await startNode(named('one')), await startNode(named('two'))]
    door = await serveBefore(nodes, ['--requestTimeout', '2'])
  })
  /** Sets a fault on whichever node is asked for that command first. Gives the queries that it took. */
  function failOnce(command, fail) {
    const taken = []
    for (const node of nodes)
      node.fault = (query, response) => {
        if (!query.includes(command) || (taken.length > 0 && taken[0] !== node)) return false
        taken.push(node)
        fail(response)
        return true
      }
    return taken
  }

  test.each([
    ['drops the connection', (response) => response.destroy()],
    ['crashes', (response) => response.writeHead(500).end()],
    ['is behind a proxy that gives up', (response) => response.writeHead(504).end()],
    ['hangs', () => {}],
  ])('when a node %s, a query goes to the other, and a mutation to none', async (_name, fail) => {
    const asked = failOnce('countSessions', fail)
    expect((await door.ask(COUNT)).json).toEqual({ data: { session: { countSessions: 1 } } })
    expect(asked.length).toBeGreaterThan(0)

    const sent = failOnce('kickUser', fail)
    expect(codesIn(await door.ask(KICK))).toEqual(['unknown_outcome'])
    expect(sent).toHaveLength(1)
    expect(commandsSentTo(...nodes)).not.toContain('session.kickUser')
  })

  test('a command about one node can name it, and a change must', async () => {
    const status =
      '{ a: server { status(onNode: "n1@host") { version } } b: server { status(onNode: "n2@host") { version } } nodes }'
    expect((await door.ask(status)).json.data).toEqual({
      a: { status: { version: 'one' } },
      b: { status: { version: 'two' } },
      nodes: ['n1@host', 'n2@host'],
    })
    expect(await door.run('server restart')).toMatchObject({ exit: 1, code: 'ambiguous_node' })
    expect(await door.run('server restart --onNode n3@host')).toMatchObject({ exit: 1, code: 'unknown_node' })
    expect(commandsSentTo(...nodes)).not.toContain('server.restart')
    expect(await door.run('server restart --onNode n2@host')).toMatchObject({ result: 'two' })

    const local = (argv) => door.operator.run([...argv.split(' '), ...flagsFor(nodes)])
    expect(await local('server restart --onNode n2@host')).toMatchObject({ result: 'two', stderr: '' })
    const { result, stderr } = await local('server restart')
    expect(stderr).toContain(`This changes only ${{ one: 'n1', two: 'n2' }[result]}@host`)
  })

  test('a node that is named and down is not replaced, nor one that shares its address', async () => {
    const down = flagsFor([nodes[0], { url: await closedUrl() }])
    expect(await door.operator.run(['server', 'status', '--onNode', 'n2@host', ...down])).toMatchObject({
      exit: 3,
    })
    const operator = new Operator().configure(minimalToml + clusterToml(nodes[0].port, { nodeList: 'nodes' }))
    operator.write('nodes', 'a@127.0.0.1 b@127.0.0.1')
    expect(await operator.run('server status --onNode b@127.0.0.1')).toMatchObject({ code: 'ambiguous_node' })
  })
})

test('with no node up our commands work, and the others say so, before a node was seen and after', async () => {
  const port = await freePort()
  const door = await serveBefore([{ url: `http://127.0.0.1:${port}/api/graphql` }])
  async function expectNoNode() {
    const { status, json } = await door.ask(
      `query($user: JID!) { account { countUsers(domain: "localhost") } roster { all: listContacts(user: $user) { ...C } } }
      fragment C on Contact { jid }`,
      { variables: { user: 'a@localhost' } },
    )
    expect([status, json.data]).toEqual([200, { account: { countUsers: 0 }, roster: { all: null } }])
    expect(json.errors).toMatchObject([
      {
        path: ['roster', 'all'],
        message: expect.stringContaining('No node answered'),
        extensions: { code: 'endpoint_unreachable' },
      },
    ])
    expect(await door.run('session kickUser --user a@localhost')).toMatchObject({
      exit: 3,
      code: 'endpoint_unreachable',
    })
    expect((await door.ask(COUNT, { login: null })).status).toBe(401)
  }
  await expectNoNode()
  expect(codesIn(await door.ask('{ acme { ping } }'))).toEqual(['unknown_field', 'endpoint_unreachable'])

  const server = createServer()
  await startNode(sampleTopics, { port, server })
  expect(await door.run('session kickUser --user a@localhost')).toMatchObject({ exit: 0 })
  server.close().closeAllConnections()
  await expectNoNode()
})

test('a node that hangs delays none of our own commands', async () => {
  const node = await startNode()
  const asked = []
  node.fault = (query) => asked.push(query)
  const door = await serveBefore([node])
  expect(await door.run('account countUsers --domain localhost')).toMatchObject({ result: 0 })
  await door.ask('{ __type(name: "ControlPlaneStatus") { name } }')
  await door.ask(COUNT, { login: null })
  expect(asked).toEqual([])
})
