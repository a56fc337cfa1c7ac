import { beforeAll, expect, test } from 'vitest'
import { basic, http, post } from '../harness/http'
import { Operator } from '../harness/operator'

const fromConsole = { 'x-ctl-console': '1', 'content-type': 'application/json' }
const operator = Object.assign(new Operator({ CTL_LOGINS: 'logins.json' }), { reusesProcess: true })
const addLogin = async (name) => (await operator.ask(`login add ${name} --allow account.*`)).token
let [server, replica, token] = []

function logIn(username, password, headers = fromConsole) {
  return http(`${server.origin}/api/session`, {
    method: 'POST',
    headers,
    body: JSON.stringify({ username, password }),
  })
}
const cookieOf = async (...login) => (await logIn(...login)).headers['set-cookie'][0].split(';')[0]

/** Whom the server takes the cookie for, or else the code of its refusal. */
async function whoIs(cookie, { url } = replica, headers = fromConsole) {
  const { json } = await post(url, '{ viewer { name } }', { login: null, headers: { ...headers, cookie } })
  return json.data?.viewer.name ?? json.errors[0].extensions.code
}

beforeAll(async () => {
  token = await addLogin('alice')
  await operator.ask('domain setDomainPassword --domain localhost --password dompw')
  ;[server, replica] = await Promise.all([operator.serve(), operator.serve()])
})

test('a login gives a cookie that scripts and other sites cannot use, and a line in the audit log', async () => {
  const [plain, secure] = [
    await logIn('admin', 'secret'),
    await logIn('admin', 'secret', { ...fromConsole, origin: server.origin.replace('http', 'https') }),
  ]
  expect(plain.headers['set-cookie']).toEqual([
    expect.stringMatching(/^ctl_session=1\.[\w.-]+; Max-Age=28800; HttpOnly; SameSite=Strict$/),
  ])
  expect(secure.headers['set-cookie'][0]).toMatch(/; Secure$/)
  const wrong = await logIn('admin', 'canary-guess')
  expect([wrong.status, wrong.headers['set-cookie']]).toEqual([401, undefined])
  expect((await logIn('admin', 7)).status).toBe(400)
  await expect
    .poll(server.stderr)
    .toMatch(/"console_login".*"user":"admin".*"request_refused".*wrong_credentials/s)
  expect(server.stderr()).not.toMatch(/canary|ctl_session/)
})

test('it works on a replica, until the login is removed or its password changes', async () => {
  const cookies = [
    await cookieOf('admin', 'secret'),
    await cookieOf('admin@localhost', 'dompw'),
    await cookieOf('alice', token),
  ]
  const callers = (at) => Promise.all(cookies.map((cookie) => whoIs(cookie, at)))
  expect(await callers(replica)).toEqual(['admin', 'admin@localhost', 'alice'])
  await operator.ask('login remove alice')
  expect(await callers(replica)).toEqual(['admin', 'admin@localhost', 'session_ended'])
  await addLogin('alice')
  await operator.ask('domain setDomainPassword --domain localhost --password other')
  expect(await callers(server)).toEqual(['admin', 'session_ended', 'session_ended'])
  expect(await whoIs(cookies[0], await operator.serve([], { CTL_AUTH: 'admin:changed' }))).toBe(
    'session_ended',
  )
  expect(
    await whoIs(cookies[0], await operator.serve([], { CTL_AUTH: 'admin:secret', CTL_SESSION_KEY: 'new' })),
  ).toBe('session_ended')
})

test('it expires, and no part of it can be changed', async () => {
  const cookie = await cookieOf(
    'alice',
    await operator.ask('login remove alice').then(() => addLogin('alice')),
  )
  const parts = cookie.split('.')
  const changed = [
    parts.with(0, 'ctl_session=2'),
    parts.with(1, Buffer.from('admin').toString('base64url')),
    parts.with(2, `${Number(parts[2]) + 1}`),
    parts.with(3, ''),
  ]
  for (const each of changed) expect(await whoIs(each.join('.'))).toBe('session_ended')

  const clock = operator.write('later.cjs', 'const { now } = Date; Date.now = () => now() + 8 * 3600_000')
  const later = await operator.serve([], { CTL_AUTH: 'admin:secret', NODE_OPTIONS: `--require ${clock}` })
  expect([await whoIs(cookie), await whoIs(cookie, later)]).toEqual(['alice', 'session_ended'])
})

test("it counts only in the console's own requests, where nothing else does", async () => {
  const cookie = await cookieOf('admin', 'secret')
  expect(await whoIs(cookie, server, {})).toBe('no_permissions')
  expect(await whoIs(cookie, server, { ...fromConsole, origin: 'https://other.example' })).toBe(
    'cross_origin',
  )
  expect(await whoIs(cookie, server, { ...fromConsole, 'sec-fetch-site': 'same-site' })).toBe('cross_origin')
  expect(await whoIs('', server, { ...fromConsole, authorization: basic('admin:secret') })).toBe(
    'session_ended',
  )
  expect((await logIn('admin', 'secret', { 'content-type': 'application/json' })).status).toBe(403)
  expect((await logIn('admin', 'secret', { ...fromConsole, origin: 'https://other.example' })).status).toBe(
    403,
  )
})

test('the page has a strict policy, and only the files of the build are given out', async () => {
  const { headers } = await http(`${server.origin}/console/accounts/a@b`)
  expect(headers['content-security-policy']).toMatch(
    /^default-src 'none'; script-src 'self';(?!.*unsafe).*frame-ancestors 'none'/,
  )
  expect((await http(`${server.origin}/console/assets/..%2fmanifest.json`)).status).toBe(404)
})
