import { beforeAll, describe, expect, test } from 'vitest'
import { idAt, pmRow } from '../harness/archives'
import { atCleanup } from '../harness/cleanup'
import { createDatabase } from '../harness/databases'
import { http, post } from '../harness/http'
import { waitFor } from '../harness/processes'
import { startPostgres } from '../harness/servers'
import { available, operatorOf } from '../harness/suites'

describe.skipIf(!available.postgres)('two replicas on one PostgreSQL', () => {
  let postgres
  let database
  let replicas
  const register = async (n, username, domain = 'localhost') => {
    const { json } = await post(
      replicas[n % 2].url,
      `mutation { account { registerUser(domain: "${domain}", username: "${username}", password: "pw") { jid } } }`,
    )
    return json.errors?.[0].extensions.code ?? 'ok'
  }
  const race = (count, attempt) => Promise.all(Array.from({ length: count }, (_, n) => attempt(n)))

  beforeAll(async () => {
    postgres = await startPostgres()
    atCleanup(postgres.stop)
    database = await createDatabase(postgres.url)
    const auth = 'methods = ["rdbms"]\npassword.scram_iterations = 10'
    const operator = operatorOf(
      database,
      `[general]\nhosts = ["localhost", "small.test"]\n[auth]\n${auth}
      [[host_config]]\nhost = "small.test"\n[host_config.auth]\nmax_users_per_domain = 5\n${auth}`,
    )
    replicas = await Promise.all([operator.serve(), operator.serve()])
  })

  test('racing registrations have one winner, and the limit holds', async () => {
    expect((await race(20, (n) => register(n, 'same'))).sort()).toEqual([...Array(19).fill('exists'), 'ok'])
    expect((await race(40, (n) => register(n, `u${n}`, 'small.test'))).sort()).toEqual([
      ...Array(35).fill('limit_per_domain_exceeded'),
      ...Array(5).fill('ok'),
    ])
    expect(await database.count('users')).toBe(6)
  })

  test('both recover from a database restart, with every acknowledged write', async () => {
    const outcomes = []
    let isWriting = true
    const writers = race(4, async (n) => {
      for (let count = 0; isWriting && count < 20_000; count++)
        outcomes.push([`w${n}-${count}`, await register(n, `w${n}-${count}`)])
    })
    const readiness = () => race(2, async (n) => (await http(`${replicas[n].origin}/readyz`)).status)
    await waitFor('some writes', () => outcomes.length > 40)
    await postgres.halt()
    expect(await readiness()).toEqual([503, 503])
    expect((await http(`${replicas[0].origin}/healthz`)).status).toBe(200)
    await postgres.resume()
    await waitFor('both to write again', () =>
      [0, 1].every((n) => outcomes.findLast(([name]) => name.startsWith(`w${n}`))[1] === 'ok'),
    )
    isWriting = false
    await writers

    expect(await readiness()).toEqual([200, 200])
    expect(new Set(outcomes.map(([, code]) => code))).toEqual(new Set(['ok', 'database_unreachable']))
    const stored = new Set(
      (await database.query('SELECT username FROM users')).map(({ username }) => username),
    )
    expect(outcomes.filter(([name, code]) => code === 'ok' && !stored.has(name))).toEqual([])
  })

  test('a long job carries on at the other when one is killed', async () => {
    await database.insert(
      'mam_message',
      Array.from({ length: 1000 }, (_, n) => pmRow(1 + (n % 2), idAt('2020-01-01', n), Buffer.from('x'))),
    )
    const query =
      'mutation($cursor: String) { mam { purgeStep(all: true, before: "2020-01-01T00:00:00.0009Z", batchSize: 100, cursor: $cursor) { cursor } } }'
    const step = async (n, cursor) =>
      (await post(replicas[n].url, query, { variables: { cursor } })).json.data.mam.purgeStep.cursor
    let cursor = await step(0, await step(0))
    await Promise.allSettled([step(0, cursor), replicas[0].kill()])
    while (cursor) cursor = await step(1, cursor)
    expect([
      await database.count('mam_message'),
      await database.count(`mam_message WHERE id >= ${idAt('2020-01-01', 900)}`),
    ]).toEqual([100, 100])
  })
})
