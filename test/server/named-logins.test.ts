import { chmodSync, lstatSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { basic, http, post } from '../harness/http'
import { Operator } from '../harness/operator'
import { waitFor } from '../harness/processes'

const COUNT = '{ account { countUsers(domain: "localhost") } }'
const operator = Object.assign(new Operator({ CTL_LOGINS: 'logins.json' }), { reusesProcess: true })
const add = async (name, flags = '--allow account.*') =>
  `${name}:${(await operator.ask(`login add ${name} ${flags}`)).token}`
const fileText = () => readFileSync(operator.path('logins.json'), 'utf8')
let alice
let server
const statusFor = async (login) => (await post(server.url, COUNT, { login })).status

beforeAll(async () => {
  alice = await add('alice', '--allow account.*,mam.purge --expiresIn 90d')
  server = await operator.serve(['--auditLog', 'audit.log'])
})

test('a login runs its commands, steps and all, under its name, and its token is kept nowhere', async () => {
  const run = (argv) => operator.run(`${argv} --endpoint ${server.url}`, { env: { CTL_AUTH: alice } })
  expect((await run('account registerUser --domain localhost --username bob --password pw')).exit).toBe(0)
  expect((await run('mam purge --domain localhost --olderThan 1d --yes')).exit).toBe(0)
  expect(await run('domain allDomains')).toMatchObject({
    code: 'no_permissions',
    message: expect.stringContaining('not among the commands of the login alice'),
  })
  const log = readFileSync(operator.path('audit.log'), 'utf8')
  expect(
    new Set(
      log
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).user),
    ),
  ).toEqual(new Set(['alice']))
  const listed = await operator.run('login list')
  expect(listed.result).toMatchObject([
    { name: 'alice', allow: ['account.*', 'mam.purge'], domain: null, expired: false },
  ])
  expect([log, fileText(), listed.stdout, server.stderr()].join()).not.toContain(alice.split(':')[1])
  expect(listed.stdout).not.toContain('sha256')
  expect(statSync(operator.path('logins.json')).mode & 0o777).toBe(0o600)

  const hash = JSON.parse(fileText()).logins[0].tokenHash
  expect([await statusFor('admin:secret'), await statusFor(`alice:${hash}`)]).toEqual([200, 401])
})

test('adding, removing and expiry apply without a restart', async () => {
  const first = await add('zoë@example.test')
  expect(await statusFor(first)).toBe(200)
  await operator.ask('login remove zoë@example.test')
  expect(await statusFor(first)).toBe(401)
  const second = await add('zoë@example.test', '--allow * --expiresIn 2s')
  expect([await statusFor(first), await statusFor(second)]).toEqual([401, 200])
  await waitFor('the expiry', async () => (await statusFor(second)) === 401)
  expect((await post(server.url, COUNT, { login: second })).text).toContain('has expired')
})

test('/metrics takes a login that lists it, without a domain', async () => {
  const logins = [
    alice,
    await add('scraper', '--allow metrics'),
    await add('tenant', '--allow * --domain localhost'),
  ]
  const asked = logins.map((login) =>
    http(`${server.origin}/metrics`, { headers: { authorization: basic(login) } }),
  )
  expect((await Promise.all(asked)).map(({ status }) => status)).toEqual([401, 200, 401])
})

test.each([
  ['is cut off', (text) => text.slice(0, -9), 'is damaged'],
  ['has a misspelt key', (text) => text.replace('"domain"', '"domian"'), 'has the unknown key domian'],
  [
    'has a date without a zone',
    (text) => text.replace(/("expires": ".{10})[^"]*/, '$1'),
    'logins[0].expires must be a time',
  ],
  ['has a name twice', (text) => text.replace('"scraper"', '"alice"'), 'it has alice twice'],
  ['is from a later ctl', (text) => text.replace('"version": 1', '"version": 2'), 'Upgrade ctl'],
])('a file that %s lets no named login in, and is not overwritten', async (_name, spoil, reason) => {
  const good = fileText()
  operator.write('logins.json', spoil(good))
  expect([await statusFor(alice), await statusFor('admin:secret')]).toEqual([401, 200])
  await waitFor('the log', () => server.stderr().includes(reason))
  expect(await operator.run('login add new --allow *')).toMatchObject({
    exit: 1,
    message: expect.stringContaining(reason),
  })
  expect(fileText()).toBe(spoil(good))
  // As Notepad would save it.
  operator.write('logins.json', Buffer.from(`\ufeff${good.replaceAll('\n', '\r\n')}`, 'utf16le'))
  expect(await statusFor(alice)).toBe(200)
  operator.write('logins.json', good)
})

test.each([
  ['login add alice --allow *', 'has a login alice'],
  ['login add admin --allow *', 'neither admin'],
  ['login add admin@example.test --allow *', 'neither admin'],
  ['login add a:b --allow *', 'letters, digits'],
  ['login add new', 'Missing --allow'],
  ['login add new --allow account', 'Did you mean account.*?'],
  ['login add new --allow session.kickuser', 'Did you mean session.kickUser?'],
  ['login add new --allow account.check*', 'is none'],
  ['login add new --allow * --expires 2020-01-01', 'in the future'],
  ['login add new --allow * --domain a@b', 'one domain'],
  ['login remove alise', 'Did you mean alice?'],
  ['login list --logins gone.json', 'Cannot read'],
  ['serve --port 0 --logins gone.json', 'Cannot read'],
])('`%s` is refused', async (argv, reason) => {
  const before = fileText()
  const { exit, stderr } = await operator.run(argv)
  expect([exit, stderr, fileText()]).toEqual([1, expect.stringContaining(reason), before])
})

test('changes at the same time are all kept, and so are a link and the permissions', async () => {
  const other = new Operator({ CTL_LOGINS: 'link.json' })
  await other.ask('login add old --allow * --logins real.json')
  chmodSync(other.path('real.json'), 0o640)
  symlinkSync('real.json', other.path('link.json'))
  await Promise.all(
    ['remove old', ...['a', 'b', 'c'].map((name) => `add ${name} --allow *`)].map((argv) =>
      other.ask(`login ${argv}`),
    ),
  )
  expect((await other.ask('login list')).map(({ name }) => name).sort()).toEqual(['a', 'b', 'c'])
  expect([
    lstatSync(other.path('link.json')).isSymbolicLink(),
    statSync(other.path('real.json')).mode & 0o777,
  ]).toEqual([true, 0o640])
})

test('without the file, no named login works', async () => {
  rmSync(operator.path('logins.json'))
  expect(await statusFor(alice)).toBe(401)
})
