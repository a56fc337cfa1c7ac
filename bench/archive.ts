import { readFileSync } from 'node:fs'
import { FrameSplitter } from '../src/topics/mam/stream/frame-splitter'
import { addOwners, idAt } from '../test/harness/archives'
import { createDatabase } from '../test/harness/databases'
import { startServer } from './databases'
import { atMost, perSecond, type Run, report, secondsFor, timeCtl } from './measure'
import { writeCorpus } from './stream'

const DISTINCT_ROWS = 100_000
const ROOMS = 200
export type Database = Awaited<ReturnType<typeof createDatabase>>

export async function readPayloads(format: 'compressed' | 'xml' = 'compressed'): Promise<Buffer[]> {
  const payloads: Buffer[] = []
  const splitter = new FrameSplitter({
    frame: (bytes, start, end) => payloads.push(bytes.subarray(start, end)),
    oversized() {},
  })
  splitter.push(readFileSync(`${await writeCorpus(format, DISTINCT_ROWS)}.in`))
  return payloads
}

/** A 3.3.0 archive whose rooms' messages are interleaved, as traffic leaves them. */
export async function oldArchive(server: string, payloads: Buffer[], rows: number): Promise<Database> {
  const database = await createDatabase(server, '3.3.0')
  await addOwners(database, ...Array.from({ length: ROOMS }, (_, n) => `room${n}@muc.localhost`))
  await database.insert(
    'mam_muc_message',
    payloads.map((message, n) => ({
      id: idAt('2020-01-01', n),
      room_id: 1 + (n % ROOMS),
      nick_name: 'nick',
      message,
    })),
  )
  const span = BigInt(DISTINCT_ROWS) * 256n
  for (let copy = 1n; copy < rows / DISTINCT_ROWS; copy++) {
    await database.query(`INSERT INTO mam_muc_message (id, room_id, nick_name, message)
      SELECT id + ${copy * span}, room_id, nick_name, message FROM mam_muc_message WHERE id < ${idAt('2020-01-01') + span}`)
  }
  for (const statement of database.kind === 'postgres' ? ['VACUUM ANALYZE', 'CHECKPOINT'] : [])
    await database.query(statement)
  return database
}

export function ctl(database: Database, words: string): Promise<Run> {
  return timeCtl(words.split(' '), { env: { CTL_DATABASE: database.url } })
}

async function bareMigration(database: Database): Promise<number> {
  await database.query('ALTER TABLE mam_muc_message ADD COLUMN sender_id INTEGER')
  const seconds = await secondsFor(async () => {
    await database.query('UPDATE mam_muc_message SET sender_id = (id >> 8) % 30000')
    await database.query('CREATE INDEX bare ON mam_muc_message (sender_id)')
  })
  await database.query('DROP TABLE mam_muc_message')
  return seconds
}

export async function migration(): Promise<void> {
  const payloads = await readPayloads()
  for (const kind of ['postgres', 'mysql'] as const) {
    const server = await startServer(kind)
    const small = await ctl(await oldArchive(server, payloads, 100_000), 'mam migrateSenders --yes')
    const bare = await bareMigration(await oldArchive(server, payloads, 1_000_000))
    const database = await oldArchive(server, payloads, 1_000_000)
    const { seconds, megabytes } = await ctl(database, 'mam migrateSenders --yes')
    // One message in twenty of the corpus is not a groupchat one.
    if ((await database.count('mam_muc_message WHERE sender_id > 0')) < 940_000)
      throw new Error('Senders are missing')
    report(
      `migrateSenders on ${kind}`,
      perSecond(1_000_000, seconds),
      `of a bare UPDATE and index ${kind === 'postgres' ? atMost(seconds / bare, 2.5, 'x') : `${(seconds / bare).toFixed(1)}x`}`,
      `${(seconds / small.seconds).toFixed(1)}x the time of a tenth of the rows`,
      atMost(megabytes, 300, ' MB'),
    )
  }
}
