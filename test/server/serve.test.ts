import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { clusterToml } from '../harness/clusters'
import { post } from '../harness/http'
import { Operator } from '../harness/operator'
import { minimalToml } from '../harness/suites'

const countQuery = '{ account { countUsers(domain: "localhost") } }'

test('gives the same output as the in-process control plane', async () => {
  const operator = new Operator()
  const { origin } = await operator.serve()
  const remote = new Operator({ CTL_ENDPOINT: origin, CTL_AUTH: 'admin:secret' })
  await remote.ask('account registerUser --domain localhost --username alice --password pw')
  for (const argv of [
    'account listUsers --domain localhost',
    'account countUsers --domain nowhere',
    'account checkUser --user a@b@c',
    'status',
  ]) {
    expect(await remote.run(argv)).toEqual(await operator.run(argv))
  }
})

test('makes a password once, says where it is, and never prints it', async () => {
  const operator = new Operator()
  const first = await operator.serve([], {})
  const password = readFileSync(/password is in (.*)/.exec(first.stdout())[1], 'utf8').trim()
  const { exit, stdout, stderr } = await first.kill('SIGTERM')
  expect(exit).toBe(0)
  expect(stdout + stderr).not.toContain(password)

  const { url } = await operator.serve([], {})
  expect((await post(url, countQuery, { login: `admin:${password}` })).status).toBe(200)
  expect((await post(url, countQuery, { login: 'admin:' })).status).toBe(401)
  expect((await post(url, `{ ...F } fragment F on AdminQuery ${countQuery}`, { login: null })).status).toBe(
    401,
  )
})

test("takes the login of the config's admin handler, unless CTL_AUTH is set", async () => {
  const operator = new Operator().configure(minimalToml + clusterToml(1))
  const servers = [await operator.serve([], {}), await operator.serve([], { CTL_AUTH: 'root:other' })]
  const statuses = await Promise.all(
    servers.map(async ({ url }) => (await post(url, '{ status { version } }')).status),
  )
  expect(statuses).toEqual([200, 401])
})

test('a port in use, and plain HTTP beyond loopback, are refused', async () => {
  const operator = new Operator()
  const { port } = new URL((await operator.serve()).url)
  expect(await operator.run(`serve --port ${port}`)).toMatchObject({
    exit: 1,
    stderr: expect.stringContaining('already in use'),
  })
  expect(await operator.run('serve --host 0.0.0.0')).toMatchObject({
    exit: 1,
    stderr: expect.stringContaining('--allowPlainHttp'),
  })
})
