import { request } from 'node:http'
import { sql } from 'kysely'
import { expect, test } from 'vitest'
import { basic, post } from '../../harness/http'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { relayTo } from '../../harness/relay'
import { onEachDatabase } from '../../harness/suites'

const dialects = {
  postgres: {
    lock: ['BEGIN', 'LOCK TABLE mam_message'],
    unlock: 'ROLLBACK',
    waiting: "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
  },
  mysql: {
    lock: ['LOCK TABLES mam_message WRITE'],
    unlock: 'UNLOCK TABLES',
    waiting: "information_schema.processlist WHERE db = DATABASE() AND state LIKE 'Waiting for table%'",
  },
}
const search = 'mam search --user alice@localhost'

onEachDatabase(
  'a statement',
  (newDatabase, kind) => {
    const { lock, unlock, waiting } = dialects[kind]
    async function whileLocked(story) {
      const database = await (await newDatabase()).load()
      const untilWaiting = (count) =>
        waitFor(`${count} to wait`, async () => (await database.count(waiting)) === count, 20_000)
      await database.connection.query.connection().execute(async (session) => {
        for (const statement of lock) await sql.raw(statement).execute(session)
        await story(new Operator({ CTL_DATABASE: database.url }), untilWaiting).finally(() =>
          sql.raw(unlock).execute(session),
        )
      })
    }

    test('on a locked table times out, and is cancelled then, or on a signal', () =>
      whileLocked(async (operator, untilWaiting) => {
        for (const argv of [search, 'mam stats', 'account removeUser --user alice@localhost']) {
          expect(await operator.run(`${argv} --statementTimeout 2`), argv).toMatchObject({
            exit: 3,
            code: 'database_timeout',
          })
          await untilWaiting(0)
        }
        const run = operator.start(search)
        await untilWaiting(1)
        await run.kill('SIGTERM')
        await untilWaiting(0)
        expect(run.child.signalCode).toBe('SIGTERM')
      }))

    test('is cancelled when its caller leaves, which frees the pool', () =>
      whileLocked(async (operator, untilWaiting) => {
        const { url } = await operator.serve()
        const headers = { 'content-type': 'application/json', authorization: basic('admin:secret') }
        const body = JSON.stringify({ query: '{ mam { search(user: "alice@localhost") { limit } } }' })
        const callers = Array.from({ length: 12 }, () =>
          request(url, { method: 'POST', headers, agent: false })
            .on('error', () => {})
            .end(body),
        )
        await untilWaiting(10)
        for (const caller of callers) caller.destroy()
        await untilWaiting(0)
        expect(
          (await post(url, '{ account { countUsers(domain: "localhost") } }')).json.data.account.countUsers,
        ).toBe(5)
      }))

    test('times out when the database stops answering, and the server can still stop', async () => {
      const relay = await relayTo((await newDatabase()).url)
      const server = await new Operator({ CTL_DATABASE: relay.url }).serve(['--statementTimeout', '2'])
      const count = async () =>
        (await post(server.url, '{ account { countUsers(domain: "localhost") } }')).json
      await Promise.all([count(), count(), count(), count()])
      relay.freeze()
      expect((await count()).errors[0].extensions.code).toBe('database_timeout')
      expect((await server.kill('SIGTERM')).exit).toBe(0)
    })
  },
  ['postgres', 'mysql'],
)
