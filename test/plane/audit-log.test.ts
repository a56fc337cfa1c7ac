import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, truncateSync } from 'node:fs'
import { expect, test } from 'vitest'
import { auditEntry } from '../../src/plane/audit'
import { createDatabase } from '../harness/databases'
import { http, post } from '../harness/http'
import { Operator } from '../harness/operator'
import { findProgram } from '../harness/processes'
import { operatorOf } from '../harness/suites'

const register = (name) =>
  `mutation { account { registerUser(domain: "localhost", username: "${name}", password: "pw") { jid } } }`
const countUsers = 'account countUsers --domain localhost'

test.skipIf(!existsSync('/dev/full'))(
  'with a full disk, nothing is changed or given out, and the server is not ready',
  async () => {
    const operator = new Operator()
    for (const argv of [
      'account registerUser --domain localhost --password pw',
      'account listUsers --domain localhost',
    ]) {
      expect(await operator.run(`${argv} --auditLog /dev/full`)).toMatchObject({
        exit: 1,
        code: 'audit_unwritable',
        message: expect.stringContaining('the disk is full'),
      })
    }
    const { url, origin } = await operator.serve(['--auditLog', '/dev/full'])
    expect(await http(`${origin}/readyz`)).toMatchObject({
      status: 503,
      json: { status: 'audit_unwritable' },
    })
    expect((await post(url, register('a'))).json.errors[0].extensions.code).toBe('audit_unwritable')
    expect((await post(url, register('a'), { login: 'admin:wrong' })).status).toBe(401)
    expect(await operator.ask(countUsers)).toBe(0)
  },
)

test.skipIf(!findProgram('prlimit'))(
  'a line that fits only in part stops the change, and the server recovers with room',
  async () => {
    const operator = new Operator()
    const limit = 50_000_000
    truncateSync(operator.write('audit.log', ''), limit - 20)
    const { url, origin, child } = await operator.serve(['--auditLog', 'audit.log'])
    execFileSync('prlimit', ['--pid', `${child.pid}`, `--fsize=${limit}`])
    expect((await post(url, register('a'))).json.errors[0].extensions.code).toBe('audit_unwritable')
    expect([(await http(`${origin}/readyz`)).status, await operator.ask(countUsers)]).toEqual([503, 0])

    truncateSync(operator.path('audit.log'), 0)
    expect((await http(`${origin}/readyz`)).status).toBe(200)
    await post(url, register('a'))
    const lines = readFileSync(operator.path('audit.log'), 'utf8').trim().split('\n')
    expect(lines.map((line) => JSON.parse(line).what)).toEqual([
      'audit_log_resumed',
      'command_started',
      'command_succeeded',
    ])
  },
)

test('the in-process CLI writes audit lines too, and does nothing if the named log cannot be opened', async () => {
  const local = new Operator()
  await local.ask('account registerUser --domain localhost --password pw --auditLog audit.log')
  expect(JSON.parse(readFileSync(local.path('audit.log'), 'utf8').split('\n')[1])).toMatchObject({
    role: 'local',
    outcome: 'ok',
    target: { user: expect.stringMatching(/@localhost$/) },
  })
  expect(
    (await local.run('account registerUser --domain localhost --password pw --auditLog audit.log/x')).code,
  ).toBe('file_unwritable')
  expect(await local.ask('account countUsers --domain localhost')).toBe(1)
})

test('the line of a change has its counts, and that of a dry run has none', async () => {
  const database = await (await createDatabase('sqlite')).load()
  const operator = operatorOf(database)
  const countsAfter = async (argv) => {
    await operator.ask(`${argv} --auditLog audit.log`)
    return JSON.parse(readFileSync(operator.path('audit.log'), 'utf8').trim().split('\n').at(-1)).counts
  }
  const erase = 'gdpr erase --user alice@localhost --yes'
  const { removed, inboxRowsCleared } = await operator.ask(`${erase} --dryRun`)
  expect(await countsAfter(`${erase} --dryRun`)).toBeUndefined()
  expect(await countsAfter(erase)).toEqual({
    removed: { ...Object.fromEntries(removed.map(({ table, rows }) => [table, rows])), users: 1 },
    inboxRowsCleared,
  })
  operator.write('users.csv', 'bob,localhost,pw\nnew1,localhost,pw\nnew2,localhost,pw\n')
  expect(await countsAfter('account importUsers --filename users.csv')).toEqual({ existing: 1, created: 2 })

  const before = await database.count('mam_message')
  const purge = 'mutation{mam{purgeStep(user:"bob@localhost",before:"2099-01-01"){cursor}}}'
  expect(await countsAfter(`graphql ${purge}`)).toEqual({
    messages: before - (await database.count('mam_message')),
  })
})

test('a logged URL has no login and no signature, and is logged only once its file is gone', () => {
  const call = { caller: { role: 'local' }, deployment: { databaseNames: [] } }
  const args = { url: 'https://me:pw@s3.test/a@b.txt?X-Amz-Signature=1', id: 'x', olderThan: 5, body: 'text' }
  expect(auditEntry(call, { what: 'command_started', args }).target.url).toBe(undefined)
  expect(auditEntry(call, { what: 'command_succeeded', args }).target).toEqual({
    url: 'https://s3.test/a@b.txt',
    id: 'x',
    olderThan: 5,
  })
})
