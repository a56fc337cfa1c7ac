import { mkdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSchema, isRequiredArgument, parse } from 'graphql'
import { beforeAll, expect, test } from 'vitest'
import { documentFor } from '../../src/backends/graphql/operations'
import { nodeRuleFor } from '../../src/deployment/nodes/rights'
import { authorize } from '../../src/plane/authorize'
import { protectionOf } from '../../src/plane/protection'
import { requestedCommands } from '../../src/plane/requested-commands'
import { createDatabase } from '../harness/databases'
import { openEvents } from '../harness/events'
import { basic, http, post } from '../harness/http'
import { ownSchema, ownSdl } from '../harness/own-schema'
import {
  commandsOf,
  forwardedCommands,
  fragmentDocument,
  literalDocument,
  sampleInput,
  sampleTopics,
} from '../harness/samples'
import { Group } from '../harness/stand-in-cluster'
import { startNode } from '../harness/stand-in-node'
import { operatorOf } from '../harness/suites'

const CANARY = 'canary-pw'
const logins = {
  anonymous: null,
  monitor: `watch:${CANARY}-ro`,
  domainAdmin: 'admin@example.test:dompw',
  admin: `admin:${CANARY}-admin`,
}

// Written out here, apart from the schema and the table of rights, so that a change to those has to be made twice.
// A new field that is only for the global admin needs no entry.
const forMonitor = `status databases nodes viewer account.countUsers cets.topology cets.health cets.systemInfo cets.tableInfo domain.allDomains
  domain.domainDetails domain.domainsByHostType
  metric.getMetrics metric.getMetricsAsDicts metric.getClusterMetricsAsDicts server.status session.countSessions
  stat.domainStats stat.globalStats`
const forOwnDomain = `account.banUser account.changeUserPassword account.checkPassword account.checkPasswordHash account.checkUser
  account.countUsers account.hashPasswordsStep account.listUsers account.registerUser account.removeUser account.storedUsers
  account.xep0227Data account.searchUsers account.checkLogin muc.storedRooms
  domain.domainDetails domain.setDomainPassword gdpr.erase gdpr.personalData gdpr.retrievePersonalData httpUpload.getUrl
  mam.countStep mam.exportStep mam.purgeStep mam.search mam.statsStep mam.verifyStep muc.getRoomMessages
  httpUpload.listStep httpUpload.purgeStep httpUpload.remove mam.exportBlock mam.purgeKept mam.purgePage
  muc_light.getRoomMessages stanza.getLastMessages`
const checkedByRow =
  'account.importRows account.importUsers account.importXep0227Step account.readUsersFile databases nodes viewer'
/** Of the nodes' commands. A domain admin has the others. */
const globalOnNode = /^(metric|mnesia|server)\.|^(inbox.flushGlobalBin|stanza.sendStanza|stat.globalStats)$/
const names = (...lists) => ['checkAuth', ...lists.flatMap((list) => list.split(/\s+/))].sort()

const operations = [...commandsOf(ownSchema), ...forwardedCommands]
const forOwnDomainOnNode = forwardedCommands.flatMap(({ name }) => (globalOnNode.test(name) ? [] : name))

/** By type, but for the values that a command needs to get past its own checks. */
function argumentsFor({ name, field }, domain) {
  const special = {
    ...{
      username: 'nobody',
      hostType: 'bare',
      rule: 'c2s',
      filename: 'a',
      resultFilepath: 'a',
      to: 'compressed',
    },
    ...(name === 'domain.setDomainPassword' && { password: 'dompw' }),
    ...(name.startsWith('stanza.') && { to: `nobody@${domain}` }),
  }
  const selector = ['user', 'room', 'domain', 'stanza'].find((each) =>
    field.args.some((arg) => arg.name === each),
  )
  const given = field.args.filter((arg) => isRequiredArgument(arg) || [selector, 'text'].includes(arg.name))
  // The log has these texts of a node's commands, which name a target.
  const textFor = (arg) => (['node', 'id', 'url', 'olderThan'].includes(arg) ? 'a' : CANARY)
  return Object.fromEntries(
    given.map((arg) => [
      arg.name,
      (Object.hasOwn(special, arg.name) && special[arg.name]) ||
        sampleInput(arg.type, { name: arg.name, domain, text: textFor(arg.name) }),
    ]),
  )
}

/** The same request three ways: by variables, by literals under aliases, and through fragments with defaults. */
const spellings = {
  plain: (command, variables) => [documentFor(command.spec, variables), variables],
  aliased: (command, variables) => [literalDocument(command, variables)],
  inFragments: (command, variables) => [fragmentDocument(command, variables)],
}

let database
let operator
let server
let node
const replies = []
const auditLines = () =>
  readFileSync(operator.path('audit.log'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))

async function ask(who, query, variables) {
  const reply = await post(server.url, query, { login: logins[who], variables })
  replies.push(reply.text)
  return reply
}

async function allowedFor(who, domain, spelling = spellings.plain) {
  const allowed = []
  for (const operation of operations) {
    const before = node.calls.length
    const request = spelling(operation, argumentsFor(operation, domain))
    const { status, text } =
      operation.kind === 'subscription'
        ? await openEvents(server.url, request[0], { login: logins[who], variables: request[1] }).then(
            (each) => each.close(),
          )
        : await ask(who, ...request)
    expect([200, 401], `${operation.name} ${text}`).toContain(status)
    expect(text).not.toContain('internal_server_error')
    if (status === 200) allowed.push(operation.name)
    if (forwardedCommands.includes(operation)) {
      const sent = node.calls.slice(before).filter(({ name }) => name !== '__schema')
      expect(sent.map(({ name }) => name)).toEqual(status === 200 ? [operation.name] : [])
    }
  }
  return allowed.sort()
}

beforeAll(async () => {
  database = await (await createDatabase('sqlite')).load()
  await database.query('DELETE FROM discovery_nodes')
  operator = operatorOf(database)
  // So that no check reaches for a port that this test did not open.
  operator.configure(readFileSync(operator.env.CTL_CONFIG, 'utf8').replace(/59000|5551/g, '1'))
  mkdirSync(operator.path('files'))
  const add = async (name, flags) => {
    logins[name] = `${name}:${(await operator.ask(`login add ${name} --logins logins.json ${flags}`)).token}`
  }
  await add('support', '--allow roster.*,account.checkUser,mam.purge --allow session.kickUser')
  await add('tenant', '--allow * --domain example.test')
  await add('bot', '--allow stanza.sendStanza,server.* --domain example.test')

  const onDatabase = new Group(database, ['a@localhost'], []).topics
  node = await startNode({
    ...onDatabase,
    ...sampleTopics,
    session: { ...sampleTopics.session, ...onDatabase.session },
  })
  const flags = ['--auditLog', 'audit.log', '--fileDir', 'files', '--logins', 'logins.json']
  server = await operator.serve([...flags, '--nodeUrl', `a@localhost=${node.url}`], {
    CTL_AUTH: logins.admin,
    CTL_READONLY_AUTH: logins.monitor,
  })
})

test('every field has a rule', () => {
  const unruled = [
    ...commandsOf(ownSchema).filter(({ field }) => !protectionOf(ownSchema, field)),
    ...forwardedCommands.filter(({ kind, name }) => !nodeRuleFor(kind, name)),
  ]
  expect(unruled.map(({ name }) => name)).toEqual([])
})

test('every field, with every kind of caller', async () => {
  const ownDomain = names(forOwnDomain, checkedByRow, ...forOwnDomainOnNode)
  const roster = operations.flatMap(({ name }) => (name.startsWith('roster.') ? name : []))
  expect(await allowedFor('anonymous', 'example.test')).toEqual(names())
  expect(await allowedFor('monitor', 'example.test')).toEqual(names(forMonitor))
  for (const other of ['localhost', 'evil-example.test', 'example.test.evil'])
    expect(await allowedFor('domainAdmin', other)).toEqual(names(checkedByRow))
  expect(await allowedFor('domainAdmin', 'example.test')).toEqual(ownDomain)
  expect(await allowedFor('tenant', 'localhost')).toEqual(names(checkedByRow))
  expect(await allowedFor('tenant', 'example.test')).toEqual(ownDomain)
  expect(await allowedFor('bot', 'localhost')).toEqual(names('databases nodes viewer'))
  expect(await allowedFor('bot', 'example.test')).toEqual(names('databases nodes viewer stanza.sendStanza'))
  expect(await allowedFor('support', 'localhost')).toEqual(
    names(
      'database.replication databases nodes viewer account.checkUser mam.countStep mam.purgeKept mam.purgeStep session.kickUser',
      ...roster,
    ),
  )
  expect(await allowedFor('admin', 'localhost')).toEqual(operations.map(({ name }) => name).sort())
})

test.each(['aliased', 'inFragments'])('a request that is %s has the same rights', async (name) => {
  expect(await allowedFor('domainAdmin', 'localhost', spellings[name])).toEqual(names(checkedByRow))
  expect(await allowedFor('monitor', 'example.test', spellings[name])).toEqual(names(forMonitor))
  expect(await allowedFor('domainAdmin', 'example.test', spellings[name])).toEqual(
    names(forOwnDomain, checkedByRow, ...forOwnDomainOnNode),
  )
})

test('one foreign JID refuses the request: in a list, an input object, a second argument or a stanza', async () => {
  const [own, foreign] = ['erin@example.test', 'alice@localhost']
  const contact = (jid) => `{ jid: "${jid}", name: "n" }`
  const stanza = (xml) => ['bot', `stanza { sendStanza(stanza: ${JSON.stringify(xml)}) { id } }`]
  const byAdmin = (body) => ['domainAdmin', body]
  const statusOf = async ([who, body]) => (await ask(who, `mutation { ${body} }`)).status
  const before = node.calls.length
  for (const request of [
    byAdmin(`roster { subscribeAllToAll(contacts: [${contact(own)}, ${contact(foreign)}]) }`),
    byAdmin(`roster { subscribeAllToAll(contacts: ${contact(foreign)}) }`),
    byAdmin(`roster { subscribeToAll(user: ${contact(foreign)}, contacts: [${contact(own)}]) }`),
    byAdmin(`roster { setMutualSubscription(userA: "${own}", userB: "${foreign}", action: CONNECT) }`),
    byAdmin(`muc_light { createRoom(mucDomain: "muclight.localhost", owner: "${own}") { jid } }`),
    byAdmin(`muc_light { createRoom(mucDomain: "muclight.example.test", owner: "${foreign}") { jid } }`),
    byAdmin('last { removeOldUsers(timestamp: "2030-01-01") { jid } }'),
    byAdmin('last { removeOldUsers(domain: null, timestamp: "2030-01-01") { jid } }'),
    byAdmin(`session { kickUserSession(user: "${foreign}/@example.test") { kicked } }`),
    byAdmin(`token { a: revokeToken(user: "${own}") b: revokeToken(user: "${foreign}") @skip(if: true) }`),
    stanza(`<message from='${foreign}' to='${own}'/>`),
    stanza(`<message to='${own}'><x from='${own}'/></message>`),
    stanza(`<message from='${own}' from='${foreign}'/>`),
    stanza(`<message from='${own}'/><message from='${foreign}'/>`),
    stanza(`<message from='${foreign}&#47;@example.test'/>`),
  ])
    expect(await statusOf(request), request[1]).toBe(401)
  expect(node.calls.slice(before)).toEqual([])

  // As on a node, the other party may be anywhere.
  for (const request of [
    byAdmin(
      `roster { subscribeToAll(user: ${contact('Erin@EXAMPLE.test')}, contacts: [${contact(foreign)}]) }`,
    ),
    stanza(`<message from='${own}/pc' to='${foreign}'/>`),
  ])
    expect(await statusOf(request), request[1]).toBe(200)
  expect(node.calls[before].args.user.jid).toBe(own)
})

test('a domain admin reaches no other domain through a missing argument, a batch, a cursor or a tenant below', async () => {
  await operator.ask('domain addDomain --domain conference.example.test --hostType bare')
  for (const query of [
    '{ mam { exportStep { lines } } }',
    '{ account { storedUsers(domain: null) { cursor } } }',
    '{ mam { exportStep(domain: "example.test", user: "alice@localhost") { lines } } }',
    '{ account { checkUser(user: "alice@localhost/@example.test") { exist } } }',
    '{ account { listUsers(domain: "conference.example.test") } }',
    'mutation { mam { purgeStep(all: true, before: "2030-01-01") { messages } } }',
    'query($d: DomainName = "localhost") { ...F } fragment F on AdminQuery { account { storedUsers(domain: $d) { cursor } } }',
  ]) {
    expect((await ask('domainAdmin', query)).status, query).toBe(401)
  }

  const rows = ['localhost', 'example.test'].map((domain) => ({ username: 'row', domain, password: CANARY }))
  const imported = await ask(
    'domainAdmin',
    'mutation($rows: [ImportRow!]!) { account { importRows(rows: $rows) { outcome } } }',
    { rows },
  )
  expect(imported.json.data.account.importRows).toEqual([{ outcome: 'notAllowed' }, { outcome: 'created' }])

  const cursor = (...parts) => Buffer.from(JSON.stringify(parts)).toString('base64url')
  const { data } = (
    await ask(
      'domainAdmin',
      `{
    mam { exportStep(domain: "example.test", cursor: "${cursor('pm', '1', '0')}") { lines } }
    account { storedUsers(domain: "example.test", cursor: "${cursor('localhost', '')}") { users { domain } } } }`,
    )
  ).json
  expect(new Set(data.mam.exportStep.lines.map((line) => JSON.parse(line).archive))).toEqual(
    new Set(['erin@example.test', 'frank@example.test']),
  )
  expect(new Set(data.account.storedUsers.users.map(({ domain }) => domain))).toEqual(
    new Set(['example.test']),
  )
})

test.each(['d', '__proto__', 'constructor'])(
  'a domain admin stays in their domain however often they ask, with a variable named %s',
  async (name) => {
    const query = `query($${name}: DomainName) { account { storedUsers(domain: $${name}) { users { domain } } } }`
    for (let round = 0; round < 5; round++) {
      const { json } = await ask('domainAdmin', query, { [name]: 'example.test' })
      const domains = json.data.account.storedUsers.users.map(({ domain }) => domain)
      expect(new Set(domains)).toEqual(new Set(['example.test']))
    }
  },
)

test('a changed password is noticed at once', async () => {
  const statusWith = async (password) =>
    (await post(server.url, '{ checkAuth { domain } }', { login: `admin@example.test:${password}` })).status
  expect(await statusWith('dompw')).toBe(200)
  await operator.ask(`domain setDomainPassword --domain example.test --password ${CANARY}`)
  expect([await statusWith('dompw'), await statusWith(CANARY)]).toEqual([401, 200])
})

test('repeated failures slow a login down, and never lock it', async () => {
  for (const login of [...Array(5).fill('admin:wrong'), `${CANARY}:x`])
    expect((await post(server.url, '{ status { version } }', { login })).status).toBe(401)
  expect((await ask('admin', '{ status { version } }')).status).toBe(200)
})

test('the audit log has who, what, target and outcome, and no secret shows anywhere', async () => {
  const before = auditLines().length
  await ask(
    'admin',
    'mutation { account { a: removeUser(user: "bob@localhost") { jid } b: removeUser(user: "bob@localhost") { jid } } }',
  )
  await ask(
    'admin',
    '{ account { countUsers(domain: "localhost") } stanza { getLastMessages(caller: "alice@localhost") { limit } } }',
  )
  await ask('monitor', '{ account { listUsers(domain: "localhost") } }')
  const started = {
    level: 'info',
    what: 'command_started',
    operation: 'account.removeUser',
    target: { user: 'bob@localhost' },
  }
  expect(auditLines().slice(before)).toMatchObject([
    started,
    {
      level: 'notice',
      what: 'command_succeeded',
      user: 'admin',
      operation: 'account.removeUser',
      target: { user: 'bob@localhost' },
      server: 'localhost',
      outcome: 'ok',
      ip: '127.0.0.1',
    },
    started,
    {
      level: 'warning',
      what: 'command_failed',
      outcome: 'not_allowed',
      duration: expect.any(Number),
      timestamp: expect.stringMatching(/Z$/),
    },
    { operation: 'stanza.getLastMessages', target: { caller: 'alice@localhost' } },
    {
      what: 'request_refused',
      user: 'watch',
      operation: 'account.listUsers',
      outcome: 'no_permissions',
      code: 401,
      path: '/api/graphql',
    },
  ])

  expect((await http(`${server.origin}/metrics`)).status).toBe(401)
  const { text: metrics } = await http(`${server.origin}/metrics`, {
    headers: { authorization: basic(logins.monitor) },
  })
  const logged = (name) =>
    auditLines().filter(({ operation, what }) => operation === name && /succeeded|failed/.test(what)).length
  for (const series of [
    new RegExp(`^ctl_calls_total\\{operation="account.removeUser"\\} ${logged('account.removeUser')}$`, 'm'),
    /^ctl_errors_total\{operation="account.removeUser",code="not_allowed"\} \d/m,
    /^ctl_call_duration_seconds_count\{operation="checkAuth"\} \d/m,
    new RegExp(`^ctl_upload_slots_total ${logged('httpUpload.getUrl')}$`, 'm'),
    /^ctl_archive_messages_total\{operation="mam.exportStep"\} [1-9]/m,
    /^ctl_cluster_healthy 1$/m,
  ]) {
    expect(metrics).toMatch(series)
  }
  const written = [
    server.stdout(),
    server.stderr(),
    metrics,
    JSON.stringify(auditLines()),
    readFileSync(join(operator.home, 'audit.log'), 'utf8'),
  ].join()
  expect(written).not.toMatch(/canary|dompw|X-Amz-Signature|lunch/i)
  expect(replies.filter((reply) => reply.includes(CANARY))).toEqual([])
})

test('a field without a declaration is refused, even to the admin', async () => {
  const schema = buildSchema(`${ownSdl} extend type AccountAdminQuery { forgotten: Int }`)
  const document = parse('{ account { forgotten } }')
  const commands = requestedCommands(schema, document, document.definitions[0])
  await expect(authorize(commands, () => ({}), { caller: { role: 'admin' } })).rejects.toThrow(
    'declares no permission',
  )
})
