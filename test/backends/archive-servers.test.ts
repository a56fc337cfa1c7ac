// On servers of their own, which these tests kill, and which are stricter than the shared ones.
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { beforeAll, describe, expect, test } from 'vitest'
import { archiveOperator, createServerArchive, essence } from '../harness/any-archive'
import { oldRoomMessages, withSenders } from '../harness/archives'
import { makeCertificate } from '../harness/certificates'
import { atCleanup, scratchDirectory } from '../harness/cleanup'
import { startCassandra, startSearchServer } from '../harness/java-servers'
import { Operator } from '../harness/operator'
import { freePort, waitFor } from '../harness/processes'
import { relayTo } from '../harness/relay'
import { encodings } from '../harness/stanzas'
import { available } from '../harness/suites'

const old = oldRoomMessages(6000, encodings.xml)
const messages = withSenders(old)

const backends = {
  cassandra: {
    start: () => startCassandra({ secured: true }),
    /** Which rows have a sender, and which are terms. */
    async states(keyspace) {
      const rows = await keyspace.query('SELECT * FROM mam_muc_message')
      return rows.map(
        ({ from_jid, message }) => `${from_jid ? 'sender' : ''} ${message[0] === 131 ? 'term' : ''}`,
      )
    },
  },
  elasticsearch: {
    // With so short a queue, it turns away some shards' items of each bulk request.
    start: () =>
      startSearchServer('elasticsearch', {
        settings: { 'thread_pool.bulk.size': 1, 'thread_pool.bulk.queue_size': 1 },
      }),
    states: async (indexes) =>
      (await indexes.hits('muc')).map(({ _source }) => (_source.from_jid ? 'sender' : '')),
  },
}

for (const [kind, { start, states }] of Object.entries(backends)) {
  describe.skipIf(!available[kind])(`a server of ${kind}`, () => {
    let server
    let archive
    let operator
    beforeAll(async () => {
      server = await start()
      atCleanup(server.stop)
      archive = await createServerArchive(kind, '3.3.0', server.url, { alone: true, shards: 5 })
      await archive.write(old)
      operator = archiveOperator(archive)
    }, 300_000)

    /** Holds the command still whenever `hasBegun` looks, so that it cannot finish first. */
    async function interrupt(command, how, hasBegun) {
      const run = operator.start(command)
      await waitFor(`${command} to begin`, async () => {
        run.child.kill('SIGSTOP')
        return (await hasBegun()) || !run.child.kill('SIGCONT')
      })
      if (how === 'SIGKILL') return expect((await run.kill()).exit).toBe(null)
      await server.halt()
      run.child.kill('SIGCONT')
      expect(await run.finished).toMatchObject({ exit: 3, code: 'database_unreachable' })
      await server.resume()
      archive.reconnect()
    }

    /** Stops it once by SIGKILL, and once by killing the server, each time after it has got further. */
    async function survive(command, progress) {
      for (const how of ['SIGKILL', 'restart']) {
        const before = await progress()
        await interrupt(command, how, async () => (await progress()) !== before)
      }
      return operator.ask(command)
    }
    const countOf = (state) => async () =>
      (await states(archive)).filter((each) => each.includes(state)).length
    const slow = { timeout: 400_000 }

    test('migrateSenders completes after a kill and a restart', slow, async () => {
      expect((await survive('mam migrateSenders --yes', countOf('sender'))).migrated).toBeLessThan(old.length)
      expect(essence(await archive.read())).toEqual(essence(messages))
    })

    test('an export that is stopped leaves no file', slow, async () => {
      const isWriting = () => readdirSync(operator.directory).some((name) => name.includes('all.jsonl'))
      await interrupt('mam export --filename all.jsonl', 'restart', isWriting)
      expect(existsSync(operator.path('all.jsonl'))).toBe(false)
      await operator.ask('mam export --filename all.jsonl')
      expect(readFileSync(operator.path('all.jsonl'), 'utf8').match(/.+/g)).toHaveLength(messages.length)
    })

    test('purge does', slow, async () => {
      await survive(
        'mam purge --all --before 2020-01-01T00:00:00.005Z --batchSize 500 --pause 50ms --yes',
        countOf(''),
      )
      expect(essence(await archive.read())).toEqual(essence(messages.slice(5000)))
    })

    test('import does', slow, async () => {
      await survive('mam import --filename all.jsonl', countOf(''))
      expect(essence(await archive.read())).toEqual(essence(messages))
      if (kind === 'elasticsearch')
        expect(
          Number((await archive.call('GET', '/_cat/thread_pool/bulk?format=json'))[0].rejected),
        ).toBeGreaterThan(0)
    })

    if (kind === 'cassandra') {
      test('convert does', slow, async () => {
        await survive('mam convert --to compressed --yes', countOf('term'))
        const converted = await archive.read()
        expect([essence(converted), converted.filter(({ payload }) => payload[0] !== 131)]).toEqual([
          essence(messages),
          [],
        ])
      })

      test('it takes a login, TLS, and the next server when one is down', async () => {
        const search = (pool) =>
          archiveOperator(archive, { pool }).run('mam search --room r0@muc.localhost --limit 1')
        const withTls = (host, cacertfile) =>
          `${archive.pool().replace('127.0.0.1', host)}\ntls.cacertfile = "${cacertfile}"`
        const stranger = makeCertificate(scratchDirectory(), 'stranger').cert
        const tlsFailed = { exit: 3, message: expect.stringMatching(/^TLS to cassandra:/) }
        expect((await search(withTls('localhost', server.certificate.cert))).exit).toBe(0)
        expect(await search(withTls('localhost', stranger))).toMatchObject(tlsFailed)
        expect(await search(withTls('127.0.0.1', server.certificate.cert))).toMatchObject(tlsFailed)
        expect(
          (
            await search(
              archive.pool().replace('[{', `[{ host = "127.0.0.1", port = ${await freePort()} }, {`),
            )
          ).exit,
        ).toBe(0)

        for (const login of ['auth.plain = { username = "cassandra", password = "canary-pw" }', '']) {
          const { exit, code, stdout, stderr } = await search(archive.pool().replace(/auth.plain.*/, login))
          expect([exit, code, (stdout + stderr).includes('canary')]).toEqual([
            1,
            'database_login_failed',
            false,
          ])
        }
        expect((await operator.run('config show')).stdout).not.toMatch(/"password" : "cassandra"/)
      })
    }

    test('one that is down or frozen gives exit 3, and `ctl serve` finds it again', slow, async () => {
      const down = archiveOperator(archive, { pool: archive.pool({ port: await freePort() }) })
      for (const command of [
        'mam stats',
        'mam search --user a@localhost',
        'mam import --filename -',
        'gdpr erase --user a@localhost --yes',
        'database init',
      ])
        expect(
          await down.run(command, { input: readFileSync(operator.path('all.jsonl')) }),
          command,
        ).toMatchObject({ exit: 3, code: 'database_unreachable' })

      const relay = await relayTo(server.url)
      const { url } = await archiveOperator(archive, {
        pool: archive.pool({ port: new URL(relay.url).port }),
      }).serve(['--statementTimeout', '3s'])
      const search = () =>
        new Operator({ CTL_ENDPOINT: url, CTL_AUTH: 'admin:secret' }).run(
          'mam search --room r0@muc.localhost',
        )
      expect((await search()).exit).toBe(0)
      relay.freeze()
      expect(await search()).toMatchObject({ exit: 3, code: 'database_timeout' })
      relay.thaw()
      expect((await search()).exit).toBe(0)
    })
  })
}
