import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { Agent, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { senderOf } from '../src/formats/archive/sender/find-sender'
import { idAt } from '../test/harness/archives'
import { atCleanup, scratchDirectory } from '../test/harness/cleanup'
import { startCassandra, startSearchServer } from '../test/harness/java-servers'
import { createKeyspace } from '../test/harness/keyspace'
import { Operator } from '../test/harness/operator'
import { createIndexes } from '../test/harness/search-indexes'
import { readPayloads } from './archive'
import { atLeast, atMost, median, perSecond, report, secondsFor, timeCtl } from './measure'

const MESSAGES = 200_000
const ROOMS = 200
const NICKS = 20
/** The loop is timed on this many of the messages, since all would take it many minutes. */
const LOOP_MESSAGES = 20_000

interface Archive {
  backend: string
  write(messages: object[]): Promise<void>
  pool(): string
}

interface Contest<Kind extends Archive> {
  format: 'compressed' | 'xml'
  /** Empty, as 3.3.0 has it. */
  create(): Promise<Kind>
  /** Reads every row, and does nothing with it. */
  bareRead(archive: Kind): Promise<void>
  /** Does the guide's first step, and gives its second. */
  loop(archive: Kind): Promise<() => Promise<void>>
}

async function contest<Kind extends Archive>({
  format,
  create,
  bareRead,
  loop,
}: Contest<Kind>): Promise<void> {
  const payloads = (await readPayloads(format)).filter((payload) => typeof senderOf(payload) === 'string')
  async function filled(): Promise<Kind> {
    const archive = await create()
    await archive.write(
      Array.from({ length: MESSAGES }, (_, n) => {
        const owner = `room${n % ROOMS}@muc.localhost`
        const from = `${owner}/nick${Math.floor(n / ROOMS) % NICKS}`
        return {
          kind: 'muc',
          owner,
          id: idAt('2020-01-01', n),
          from,
          with: null,
          payload: payloads[n % payloads.length],
        }
      }),
    )
    return archive
  }

  const loopSeconds = await secondsFor(await loop(await filled()))
  const archive = await filled()
  const mam = `[modules.mod_mam]\nbackend = "${archive.backend}"\nmuc = { host = "muc.@HOST@" }`
  const { env } = new Operator().configure(`[general]\nhosts = ["localhost"]\n${mam}\n${archive.pool()}`)
  const stdout = `${scratchDirectory()}/out`
  const migration = await timeCtl(['mam', 'migrateSenders', '--yes'], { env, stdout })
  if (!readFileSync(stdout, 'utf8').includes(`"migrated" : ${MESSAGES},`))
    throw new Error('Senders are missing')
  report(
    'migrateSenders',
    perSecond(MESSAGES, migration.seconds),
    `the guide's loop ${perSecond(LOOP_MESSAGES, loopSeconds)}`,
    atLeast(loopSeconds / LOOP_MESSAGES / (migration.seconds / MESSAGES), 10, 'x'),
    atMost(migration.megabytes, 300, ' MB'),
  )

  const bare = await median(3, async () => ({
    seconds: await secondsFor(() => bareRead(archive)),
    megabytes: 0,
  }))
  const exported = await median(3, () =>
    timeCtl(['mam', 'export', '--filename', `${stdout}.jsonl`], { env, stdout }),
  )
  if (!readFileSync(stdout, 'utf8').includes(`"exported" : ${MESSAGES}\n`))
    throw new Error('The export lost messages')
  report(
    'export',
    perSecond(MESSAGES, exported.seconds),
    `a bare paged read ${perSecond(MESSAGES, bare.seconds)}`,
    atMost(exported.seconds / bare.seconds, 3, 'x'),
    atMost(exported.megabytes, 300, ' MB'),
  )
}

export async function cassandra(): Promise<void> {
  const server = await startCassandra({ forBench: true })
  atCleanup(server.stop)
  type Keyspace = Awaited<ReturnType<typeof createKeyspace>>
  const everyRow = (keyspace: Keyspace) =>
    keyspace.client.execute(keyspace.qualify('SELECT * FROM mam_muc_message'), [], { prepare: true })
  await contest({
    format: 'compressed',
    create: () => createKeyspace(server.url, '3.3.0'),
    async bareRead(keyspace) {
      for await (const _row of await everyRow(keyspace));
    },
    async loop(keyspace) {
      await keyspace.query('ALTER TABLE mam_muc_message ADD from_jid varchar')
      await keyspace.query('CREATE INDEX ON mam_muc_message (from_jid)')
      const update = keyspace.qualify(
        "UPDATE mam_muc_message SET from_jid = ? WHERE id = ? AND with_nick = '' AND room_jid = ?",
      )
      return async () => {
        let done = 0
        for await (const { room_jid, with_nick, id, message } of await everyRow(keyspace)) {
          if (with_nick !== '') continue
          await keyspace.client.execute(update, [senderOf(message), id, room_jid], { prepare: true })
          if (++done === LOOP_MESSAGES) return
        }
      }
    },
  })
}

export async function elasticsearch(): Promise<void> {
  const server = await startSearchServer('elasticsearch', { forBench: true })
  atCleanup(server.stop)
  const agent = new Agent({ keepAlive: true })
  atCleanup(() => agent.destroy())
  async function call(method: string, path: string, body: object = {}) {
    const [response] = await once(
      request(`${server.url}${path}`, { method, agent }).end(JSON.stringify(body)),
      'response',
    )
    const answer = JSON.parse(await text(response))
    if (answer.error) throw new Error(JSON.stringify(answer.error))
    return answer
  }
  async function* everyHit(size: number, query?: object) {
    let page = await call('POST', '/muc_messages/_search?scroll=1m', { size, query, sort: ['_doc'] })
    for (
      ;
      page.hits.hits.length > 0;
      page = await call('POST', '/_search/scroll', { scroll: '1m', scroll_id: page._scroll_id })
    )
      yield page.hits.hits
  }
  await contest({
    format: 'xml',
    async create() {
      await fetch(`${server.url}/messages,muc_messages`, { method: 'DELETE' })
      return createIndexes(server.url, '3.3.0', { alone: true, shards: 5 })
    },
    async bareRead() {
      for await (const _hits of everyHit(1000));
    },
    async loop() {
      await call('PUT', '/muc_messages/_mapping/muc', { properties: { from_jid: { type: 'keyword' } } })
      await call('POST', '/muc_messages/_refresh')
      return async () => {
        let done = 0
        // A scroll, where the guide searches anew and would meet documents again until the next refresh.
        for await (const hits of everyHit(100, { bool: { must_not: { exists: { field: 'from_jid' } } } })) {
          for (const { _id, _source } of hits) {
            const doc = { from_jid: senderOf(Buffer.from(_source.message)) }
            await call('POST', `/muc_messages/muc/${encodeURIComponent(_id)}/_update`, { doc })
            if (++done === LOOP_MESSAGES) return
          }
        }
      }
    },
  })
}
