import { mkdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSchema, parse } from 'graphql'
import { beforeAll, expect, test } from 'vitest'
import { documentFor } from '../../src/backends/graphql/operations'
import { describeOperation, operationFields } from '../../src/backends/graphql/read-operations'
import { authorize } from '../../src/plane/authorize'
import { requestedCommands } from '../../src/plane/requested-commands'
import { createDatabase } from '../harness/databases'
import { basic, http, post } from '../harness/http'
import { ownSchema, ownSdl } from '../harness/own-schema'
import { operatorOf } from '../harness/suites'

const CANARY = 'canary-pw'
const logins = {
  anonymous: null,
  monitor: `watch:${CANARY}-ro`,
  domainAdmin: 'admin@example.test:dompw',
  admin: `admin:${CANARY}-admin`,
}

// Written out here, apart from the schema's declarations, so that a change to those has to be made twice.
const forMonitor =
  'status databases account.countUsers cets.health cets.systemInfo cets.tableInfo domain.allDomains domain.domainDetails domain.domainsByHostType'
const forOwnDomain = `account.banUser account.changeUserPassword account.checkPassword account.checkPasswordHash account.checkUser
  account.countUsers account.hashPasswordsStep account.listUsers account.registerUser account.removeUser account.storedUsers
  account.xep0227Data
  domain.domainDetails domain.setDomainPassword gdpr.erase gdpr.personalData gdpr.retrievePersonalData httpUpload.getUrl
  mam.countStep mam.exportStep mam.purgeStep mam.search mam.statsStep mam.verifyStep muc.getRoomMessages
  muc_light.getRoomMessages stanza.getLastMessages`
const checkedByRow = 'account.importRows account.importUsers account.importXep0227Step databases'
const names = (...lists) => ['checkAuth', ...lists.flatMap((list) => list.split(/\s+/))].sort()

const operations = operationFields(ownSchema).map((each) => describeOperation(ownSchema, each))

function argumentsFor({ name, args }, domain) {
  const values = {
    ...{
      domain,
      user: `nobody@${domain}`,
      caller: `nobody@${domain}`,
      room: `nobody@muc.${domain}`,
      username: 'nobody',
    },
    ...{
      size: 1,
      timeout: 1,
      before: '2000-01-01',
      to: 'compressed',
      hostType: 'bare',
      rule: 'c2s',
      filename: 'a',
      resultFilepath: 'a',
    },
    ...{ lines: [CANARY], rows: [{ username: 'a b', domain, password: CANARY }] },
  }
  if (name === 'account.importXep0227Step') values.rows[0].entries = [{ kind: 'vCards', xml: CANARY }]
  const selector = ['user', 'room', 'domain'].find((each) => args[each])
  const given = Object.keys(args).filter(
    (each) => args[each].type.endsWith('!') || each === selector || each === 'text',
  )
  return Object.fromEntries(
    given.map((each) => [
      each,
      name === 'domain.setDomainPassword' && each === 'password' ? 'dompw' : (values[each] ?? CANARY),
    ]),
  )
}

let database
let operator
let server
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

async function allowedFor(who, domain) {
  const allowed = []
  for (const operation of operations) {
    const variables = argumentsFor(operation, domain)
    const { status, text } = await ask(who, documentFor(operation, variables), variables)
    expect([200, 401], `${operation.name} ${text}`).toContain(status)
    expect(text).not.toContain('internal_server_error')
    if (status === 200) allowed.push(operation.name)
  }
  return allowed.sort()
}

beforeAll(async () => {
  database = await (await createDatabase('sqlite')).load()
  operator = operatorOf(database)
  // So that no check reaches for a port that this test did not open.
  operator.configure(readFileSync(operator.env.CTL_CONFIG, 'utf8').replace(/59000|5551/g, '1'))
  mkdirSync(operator.path('files'))
  server = await operator.serve(['--auditLog', 'audit.log', '--fileDir', 'files'], {
    CTL_AUTH: logins.admin,
    CTL_READONLY_AUTH: logins.monitor,
  })
})

test('every field, with every kind of caller', async () => {
  expect(await allowedFor('anonymous', 'example.test')).toEqual(names())
  expect(await allowedFor('monitor', 'example.test')).toEqual(names(forMonitor))
  for (const other of ['localhost', 'evil-example.test', 'example.test.evil'])
    expect(await allowedFor('domainAdmin', other)).toEqual(names(checkedByRow))
  expect(await allowedFor('domainAdmin', 'example.test')).toEqual(names(forOwnDomain, checkedByRow))
  expect(await allowedFor('admin', 'localhost')).toEqual(operations.map(({ name }) => name).sort())
})

test('a domain admin reaches no other domain through a missing argument, a batch, a cursor or a tenant below', async () => {
  await ask(
    'admin',
    'mutation { domain { addDomain(domain: "conference.example.test", hostType: "bare") { domain } } }',
  )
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
  for (const series of [
    /^ctl_calls_total\{operation="account.removeUser"\} 4$/m,
    /^ctl_errors_total\{operation="account.removeUser",code="not_allowed"\} \d/m,
    /^ctl_call_duration_seconds_count\{operation="checkAuth"\} \d/m,
    /^ctl_upload_slots_total 2$/m,
    /^ctl_archive_messages_total\{operation="mam.exportStep"\} [1-9]/m,
    /^ctl_cluster_healthy 0$/m,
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
