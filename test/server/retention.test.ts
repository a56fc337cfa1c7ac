import { renameSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { createDatabase } from '../harness/databases'
import { basic, http } from '../harness/http'
import { Operator } from '../harness/operator'
import { behindPgBouncer } from '../harness/pgbouncer'
import { waitFor } from '../harness/processes'
import { inboxRow } from '../harness/retention'
import { available, minimalToml } from '../harness/suites'

const LAST_SUCCESS = 'ctl_retention_last_success_timestamp_seconds'
const policy = (more = '') =>
  `version = 1\n[default]\ninbox = "30d"\n[schedule]\ncron = "* * * * * *"\n${more}\n`
const oldRows = (...owners) => owners.map((owner, index) => inboxRow(owner, `p${index}@localhost`, 40))

function replace(operator, text) {
  renameSync(operator.write('next.toml', text), operator.path('policy.toml'))
}

async function replica(operator) {
  const server = await operator.serve(['--retention', 'policy.toml'])
  const lines = (what) =>
    server
      .stderr()
      .split('\n')
      .slice(0, -1)
      .map(JSON.parse)
      .filter((line) => line.what === what)
  async function metric(name) {
    const { text } = await http(`${server.origin}/metrics`, {
      headers: { authorization: basic('admin:secret') },
    })
    return Number(
      text
        .split('\n')
        .find((line) => line.startsWith(`${name} `))
        .split(' ')[1],
    )
  }
  const until = (what, test = () => true) => waitFor(what, () => lines(what).find(test), 20_000)
  return { ...server, lines, metric, until }
}

for (const kind of ['sqlite', 'pgbouncer', 'mysql'])
  describe.skipIf(!available[kind] || (kind === 'pgbouncer' && !available.postgres))(
    `replicas on ${kind}`,
    () => {
      test('take turns, and one goes on when the other is killed', async () => {
        const database = await createDatabase(available[kind === 'pgbouncer' ? 'postgres' : kind])
        await database.insert('inbox', oldRows('a@localhost', 'b@localhost', 'c@localhost'))
        const tables = (await database.connection.catalog()).size
        const url = kind === 'pgbouncer' ? await behindPgBouncer(database.url) : database.url
        const [one, other] = [1, 2].map(() => new Operator({ CTL_DATABASE: url }))
        replace(one, policy('batchSize = 1\npause = "1h"'))
        replace(other, policy())

        const first = await replica(one)
        await first.until('command_succeeded')
        const second = await replica(other)
        await second.until('retention_skipped')
        expect([await database.count('inbox'), await second.metric(LAST_SUCCESS)]).toEqual([2, 0])

        const killedAt = Date.now() / 1000
        await first.kill()
        expect((await second.until('retention_succeeded')).counts).toMatchObject({ rows: 2 })
        expect(await second.metric(LAST_SUCCESS)).toBeGreaterThan(killedAt)
        expect(await second.until('command_succeeded')).toMatchObject({
          audit: true,
          user: 'retention schedule',
          operation: 'retention.applyStep',
          target: { parts: [{ kind: 'inbox', scope: 'localhost' }] },
          counts: { rows: 2 },
        })
        // So a run gives the lock back.
        await waitFor('another run', () => second.lines('retention_succeeded').length > 1, 20_000)
        await second.kill()
        expect([await database.count('inbox'), (await database.connection.catalog()).size]).toEqual([
          0,
          tables,
        ])
      })
    },
  )

test('each run reads the file again, and only a whole one is a success', async () => {
  const database = await createDatabase('sqlite')
  const operator = new Operator({ CTL_DATABASE: database.url })
  replace(operator, policy('[hlod]'))
  const refused = await operator.start('serve --port 0 --retention policy.toml').finished
  expect([refused.exit, refused.stderr]).toEqual([1, expect.stringContaining('hlod is an unknown key')])

  await database.insert('inbox', oldRows('a@localhost', 'b@localhost', 'c@localhost', 'd@closed.test'))
  replace(operator, policy('batchSize = 2\npause = "1500ms"'))
  const server = await replica(operator)
  await server.until('command_succeeded', ({ counts }) => counts.rows > 0)
  replace(operator, policy('[hold]\nusers = ["c@localhost"'))
  await server.until('retention_failed', ({ code }) => code === 'policy_changed')
  await server.until('retention_failed', ({ code }) => code === 'invalid_policy')
  expect(await database.count('inbox')).toBe(3)

  replace(operator, policy('[hold]\nusers = ["c@localhost"]'))
  await server.until('retention_incomplete')
  expect(await server.until('retention_left_out')).toMatchObject({ code: 'unknown_domain' })
  expect(await database.query('SELECT luser FROM inbox ORDER BY 1')).toEqual([{ luser: 'c' }, { luser: 'd' }])
  expect(await server.metric(LAST_SUCCESS)).toBe(0)
  expect(await server.metric('ctl_retention_runs_total{outcome="failed"}')).toBeGreaterThanOrEqual(2)

  const user = new Operator({ CTL_ENDPOINT: server.url, CTL_AUTH: 'admin:secret' })
  expect((await user.run('retention plan')).result.parts).toMatchObject([
    { kind: 'inbox', count: 0, held: 1 },
  ])
  await server.kill()
})

describe.skipIf(!available.postgres)('a run on postgres', () => {
  async function slowRun(pause) {
    const database = await createDatabase(available.postgres)
    await database.insert('inbox', oldRows('a@localhost', 'b@localhost', 'c@localhost'))
    const operator = new Operator({ CTL_DATABASE: database.url })
    replace(operator, policy(`batchSize = 1\npause = "${pause}"`))
    const server = await replica(operator)
    await server.until('command_succeeded')
    return { database, server }
  }
  const holder = "pg_stat_activity WHERE datname = current_database() AND state = 'idle in transaction'"

  test('does not hold up vacuum, and stops at once on SIGTERM', async () => {
    const { database, server } = await slowRun('1h')
    expect(await database.query(`SELECT backend_xmin, backend_xid FROM ${holder}`)).toEqual([
      { backend_xmin: null, backend_xid: null },
    ])
    const startedAt = performance.now()
    expect((await server.kill('SIGTERM')).exit).toBe(0)
    expect(performance.now() - startedAt).toBeLessThan(5000)
    expect(server.lines('retention_stopped')).toMatchObject([{ counts: { rows: 1 } }])
  })

  test('ends when it has lost its lock', async () => {
    const { database, server } = await slowRun('1500ms')
    await database.query(`SELECT pg_terminate_backend(pid) FROM ${holder}`)
    expect(await server.until('retention_failed')).toMatchObject({ code: 'lock_lost', counts: { rows: 1 } })
    await server.kill()
  })
})

test('a server without a database says that it locks only its own machine, and maxLag needs a replica', async () => {
  const operator = new Operator().configure(minimalToml)
  replace(operator, policy('maxLag = "1s"'))
  const server = await replica(operator)
  expect(await server.until('retention_failed')).toMatchObject({ code: 'no_replicas' })
  expect(server.lines('retention_warning')[0].text).toContain(`only replicas that share ${operator.home}`)
  await server.kill()
})
