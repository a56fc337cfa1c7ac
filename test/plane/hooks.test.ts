import { createHmac } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { text } from 'node:stream/consumers'
import { beforeAll, describe, expect, test } from 'vitest'
import { createDatabase } from '../harness/databases'
import { listen, post } from '../harness/http'
import { Operator } from '../harness/operator'
import { sampleTopics } from '../harness/samples'
import { Group } from '../harness/stand-in-cluster'
import { startNode } from '../harness/stand-in-node'
import { operatorOf } from '../harness/suites'

const register = (name, domain = 'localhost') =>
  `account registerUser --domain ${domain} --username ${name} --password canary-pw`
const linesOf = (path) =>
  (existsSync(path) ? readFileSync(path, 'utf8').trim().split('\n') : []).map((line) => JSON.parse(line))

const plugin = `
import { appendFileSync } from 'node:fs'
const note = (hook) => ({ signal, ...event }) => appendFileSync('events', JSON.stringify({ hook, ...event }) + '\\n')
const misbehave = ({ args: { username, password } }) => {
  if (username === 'thrower') throw new Error('Not with ' + password)
  if (username === 'sleeper') return new Promise((resolve) => setTimeout(resolve, 1e6))
  while (username === 'spinner');
}
export default { hooks: [
  { before: 'account.registerUser', priority: 70, secrets: true, handler: note('late') },
  { before: 'account.registerUser', secrets: true, timeoutMs: 300, handler: misbehave },
  { before: 'account.registerUser', priority: 10, handler(event) { note('early')(event); event.args.username = 'other' } },
  { before: ['account.countUsers', 'session.*', 'domain.enableDomain'], hostType: 'dynamic', handler() { throw 'Closed.' } },
  { after: 'account.registerUser', priority: 1, handler({ args }) { if (args.username === 'unlucky') throw new Error('Down.') } },
  { after: ['account.registerUser', 'account.removeUser', 'domain.removeDomain', 'muc.*', 'token.*', 'mnesia.*'], handler: note('after') },
] }`

describe.each(['the CLI', 'the server'])('hooks in %s', (where) => {
  let operator
  let database
  let node
  let server
  let run
  let read = 0
  const newEvents = () => {
    const events = linesOf(operator.path('events')).slice(read)
    read += events.length
    return events
  }
  const auditLines = () => linesOf(operator.path('audit.log'))
  const exists = async (name) => (await database.count(`users WHERE username = '${name}'`)) > 0

  beforeAll(async () => {
    database = await createDatabase('sqlite')
    operator = Object.assign(operatorOf(database), { reusesProcess: false })
    await operator.ask('domain addDomain --domain tenant.test --hostType dynamic')
    await operator.ask('domain addDomain --domain off.test --hostType dynamic')
    await operator.ask('domain disableDomain --domain off.test')
    operator.write('policy.mjs', plugin)
    node = await startNode({ ...new Group(database, ['a@localhost'], []).topics, ...sampleTopics })
    const flags = ['--auditLog', 'audit.log', '--nodeUrl', `a@localhost=${node.url}`]
    server = where === 'the server' && (await operator.serve([...flags, '--plugin', 'policy.mjs']))
    run = server
      ? (argv) => operator.run(`${argv} --endpoint ${server.url}`, { env: { CTL_AUTH: 'admin:secret' } })
      : (argv) => operator.run(`${argv} ${flags.join(' ')}`, { env: { CTL_PLUGINS: 'policy.mjs' } })
  })

  test('they run by priority, on a copy of the arguments, with secrets only for those that ask', async () => {
    expect(await run(register('Alice'))).toMatchObject({ exit: 0, result: { jid: 'alice@localhost' } })
    const args = { domain: 'localhost', username: 'alice', password: '[hidden]' }
    const caller = server ? { role: 'admin', name: 'admin', ip: '127.0.0.1' } : { role: 'local' }
    expect(newEvents()).toMatchObject([
      {
        hook: 'early',
        command: 'account.registerUser',
        kind: 'mutation',
        args,
        caller,
        hostTypes: ['localhost'],
      },
      { hook: 'late', args: { ...args, password: 'canary-pw' } },
      { hook: 'after', args, result: { jid: 'alice@localhost' } },
    ])
    expect([(await run('account removeUser --user alice@localhost --dryRun')).exit, newEvents()]).toEqual([
      0,
      [],
    ])
  })

  test.each([
    ['thrower', 'hook_refused', 'Not with [hidden]'],
    ['sleeper', 'hook_timeout', 'It did not finish within 0.3 s.'],
    ['spinner', 'hook_timeout', 'It did not finish within 0.3 s.'],
  ])('a before that is a %s refuses the command', async (name, code, reason) => {
    const message = `The plugin policy.mjs refused account.registerUser: ${reason}`
    expect(await run(register(name))).toMatchObject({ exit: 1, code, message })
    expect([await exists(name), newEvents().map(({ hook }) => hook)]).toEqual([false, ['early']])
    expect(auditLines().at(-1)).toMatchObject({ what: 'command_failed', outcome: code })
  })

  test('an after that fails is logged, undoes nothing, and stops no other', async () => {
    const { exit, stderr } = await run(register('unlucky'))
    expect([exit, await exists('unlucky'), newEvents().at(-1).hook]).toEqual([0, true, 'after'])
    expect(stderr).toContain('was done, but a hook of policy.mjs failed')
    expect(auditLines().slice(-2)).toMatchObject([
      { what: 'command_succeeded' },
      { what: 'hook_failed', plugin: 'policy.mjs', reason: 'Down.', operation: 'account.registerUser' },
    ])
    expect(JSON.stringify(auditLines())).not.toContain('canary')
  })

  test('a hook for one host type runs for its domains, and for a command on every domain', async () => {
    const codes = []
    for (const argv of [
      'account countUsers --domain localhost',
      'session kickUser --user a@localhost',
      'account countUsers --domain tenant.test',
      'session kickUser --user a@TENANT.test',
      'domain enableDomain --domain off.test',
      'session countSessions',
    ])
      codes.push((await run(argv)).code)
    expect(codes).toEqual([undefined, undefined, ...Array(4).fill('hook_refused')])
    expect(node.calls.filter(({ name }) => name === 'session.kickUser')).toHaveLength(1)
  })

  test('a hook on a job hears of its end, once', async () => {
    await run('domain removeDomain --domain off.test --hostType dynamic')
    expect(newEvents()).toMatchObject([{ command: 'domain.removeDomainStep', result: { cursor: null } }])
  })

  test("an after sees a node's whole result without its secrets, whatever the caller selects", async () => {
    const selection = '{c:getRoomConfig(room:"r@muc.localhost"){title:password,whole_title:description}}'
    const { result } = await run(`graphql {muc${selection}}`)
    expect(result).toEqual({ title: 'żółw 😀', whole_title: 'żółw 😀' })
    await run('muc getRoomConfig --room R@muc.localhost')
    await run('token requestToken --user a@localhost')
    await run('graphql {mnesia{systemInfo{__typename}}}')
    const [selected, whole, token, union] = newEvents()
    expect(selected).toEqual(whole)
    expect(whole.result).toMatchObject({ title: 'żółw 😀', password: '[hidden]', public: true })
    expect(token.result).toBe('[hidden]')
    expect(union.result).toContainEqual({ key: 'żółw 😀', result: 1 })
  })
})

test.each([
  ['export const hooks = []', 'no default export'],
  ['export default { hook: [] }', 'has the unknown key hook'],
  [
    "export default { hooks: [{ before: 'account.registeruser', handler() {} }] }",
    'Did you mean account.registerUser?',
  ],
  ["export default { hooks: [{ before: '*' }] }", 'hooks[0].handler must be a function'],
  ["export default { hooks: [{ before: '*', after: '*', handler() {} }] }", 'either before or after'],
  ["export default { tables: [{ name: 'a', userColumn: 'b' }] }", 'either userColumn and domainColumn'],
  ["export default { tables: [{ name: 'users', jidColumn: 'b' }] }", "a table of MongooseIM's"],
  ['export default {', 'Unexpected end of input'],
])('the plugin `%s` stops every command', async (source, reason) => {
  const operator = new Operator({ CTL_PLUGINS: 'bad.mjs' })
  operator.write('bad.mjs', source)
  expect(await operator.run(register('alice'))).toMatchObject({
    exit: 1,
    code: 'invalid_plugin',
    message: expect.stringContaining(reason),
  })
  expect(existsSync(operator.path('home/ctl.db'))).toBe(false)
})

test('a plugin that is missing stops the server, and an empty variable is refused', async () => {
  expect(await new Operator().run('serve --port 0 --plugin gone.mjs')).toMatchObject({
    exit: 1,
    stderr: expect.stringContaining('Cannot read gone.mjs'),
  })
  expect((await new Operator({ CTL_PLUGINS: '' }).run('status')).stderr).toContain('CTL_PLUGINS is empty')
})

test('the name policy holds for registering and importing, and is not skipped by going to a node', async () => {
  const operator = new Operator({
    CTL_PLUGINS: resolve('examples/name-policy.mjs'),
    CTL_AUTH: 'admin:secret',
  })
  expect(await operator.run(register('ADMIN'))).toMatchObject({
    exit: 1,
    message: expect.stringContaining('is reserved'),
  })
  expect(
    (
      await operator.run('account importUsers --filename -', {
        input: 'bob,localhost,pw\nRoot,localhost,pw\n',
      })
    ).code,
  ).toBe('hook_refused')
  await operator.ask(register('alice'))
  expect(await operator.ask('account listUsers --domain localhost')).toEqual(['alice@localhost'])

  const node = await startNode({ account: { countUsers: 3 } })
  expect((await operator.run(`${register('carol')} --endpoint ${node.url}`)).code).toBe('needs_control_plane')
  expect(await operator.ask(`account countUsers --domain localhost --endpoint ${node.url}`)).toBe(3)
  expect(node.calls.map(({ name }) => name)).toEqual(['account.countUsers'])
  const { url } = await operator.serve()
  expect((await operator.run(`${register('root')} --endpoint ${url}`)).code).toBe('hook_refused')
  await operator.ask(`${register('carol')} --endpoint ${url}`)
})

test('the webhook posts a signed event, and its failure is only logged', async () => {
  const received = []
  const WEBHOOK_URL = await listen(async (request, response) => {
    received.push({ body: await text(request), signature: request.headers['x-signature'] })
    response.writeHead(received.length === 1 ? 204 : 500).end()
  })
  const env = { WEBHOOK_URL, WEBHOOK_SECRET: 'key', CTL_AUTH: 'admin:secret' }
  const server = await new Operator().serve(['--plugin', resolve('examples/webhook.mjs')], env)
  const add = () =>
    post(server.url, 'mutation { account { registerUser(domain: "localhost", password: "canary") { jid } } }')
  const { json } = await add()
  const [{ body, signature }] = received
  expect(JSON.parse(body)).toMatchObject({
    command: 'account.registerUser',
    user: json.data.account.registerUser.jid,
    by: 'admin',
  })
  expect(signature).toBe(`sha256=${createHmac('sha256', 'key').update(body).digest('hex')}`)

  expect((await add()).json).toMatchObject({
    data: { account: { registerUser: {} } },
    extensions: { warnings: [expect.any(String)] },
  })
  expect(server.stderr()).toMatch(/"hook_failed".*The webhook answered 500/)
  expect((await server.kill('SIGTERM')).exit).toBe(0)
})
