import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import { describe, expect, test } from 'vitest'
import { addOwners, idAt, oldRoomRows } from '../../harness/archives'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { available } from '../../harness/suites'

const OPEN_MS = 15_000
const rows = oldRoomRows(300)
const lastRow = `room_id = 3 AND id = ${rows.at(-1).id}`
const insertion = (n) => `INSERT INTO mam_muc_message (id, room_id, nick_name, message)
  VALUES (${idAt('2026-01-01', n)}, ${1 + (n % 3)}, '', '<message/>')`

/** The database, not a clock of ours, refuses a statement that has waited for 2 s. */
const impatience = {
  postgres: "SET lock_timeout = '2s'",
  mysql: 'SET lock_wait_timeout = 2, innodb_lock_wait_timeout = 2',
}

/** Runs the command while a transaction stays open, and a writer adds and changes messages. */
async function beside(kind, { opening, argv, prepare, says = '' }) {
  const database = await createDatabase(available[kind], '3.3.0')
  await addOwners(database, 'r1@muc.test', 'r2@muc.test', 'r3@muc.test')
  await database.insert('mam_muc_message', rows)
  if (prepare) await database.query(prepare)
  let [isDone, writes] = [false, 0]
  const holding = database.connection.alone(async (holder) => {
    for (const statement of ['BEGIN', ...opening]) await holder.change(sql.raw(statement))
    const run = new Operator({ CTL_DATABASE: database.url }).start(`${argv} --yes`)
    await Promise.all([sleep(OPEN_MS), waitFor(`${says}`, () => run.stderr().match(says))])
    const hasWaited = run.child.exitCode === null
    await holder.change(sql`ROLLBACK`)
    return { ...(await run.finished), hasWaited }
  })
  const writing = database.connection.alone(async (writer) => {
    await writer.change(sql.raw(impatience[kind]))
    while (!isDone) {
      await writer.change(sql.raw(insertion(++writes)))
      // As a retraction does. The job takes this row before it comes to the held one.
      await writer.change(
        sql.raw(
          `UPDATE mam_muc_message SET nick_name = 'n${writes}' WHERE room_id = 1 AND id = ${rows[0].id}`,
        ),
      )
      await sleep(100)
    }
  })
  const [outcome] = await Promise.all([holding.finally(() => (isDone = true)), writing])
  expect(outcome).toMatchObject({ exit: 0, hasWaited: true })
  return { ...outcome, database, writes }
}

const reader = ['SELECT count(*) FROM mam_muc_message']
const writer = [`UPDATE mam_muc_message SET nick_name = 'held' WHERE ${lastRow}`, insertion(-1)]
const withColumn = 'ALTER TABLE mam_muc_message ADD COLUMN sender_id INTEGER'
const WHO = /mam_muc_message is in use by .*\d+ \(user ctl, .*in a transaction since 20\d\d-/

describe.skipIf(!available.postgres || !available.mysql)(
  'behind a transaction that stays open for 15 s',
  () => {
    const migrated = async ({ database }) =>
      expect(await database.count('mam_muc_message WHERE sender_id > 0')).toBe(300)
    const stories = [
      {
        opening: reader,
        argv: 'mam migrateSenders',
        says: WHO,
        async check(outcome) {
          expect(outcome.stderr).toMatch(/^Migrating: 0 messages/m)
          await migrated(outcome)
        },
      },
      { opening: writer, argv: 'mam migrateSenders', prepare: withColumn, check: migrated },
      {
        opening: [insertion(-1)],
        argv: 'mam migrateSenders',
        prepare: withColumn,
        says: WHO,
        check: migrated,
      },
      {
        opening: reader,
        argv: 'database upgrade --to 3.7.0 --liveOnly',
        says: WHO,
        async check(outcome) {
          expect(await outcome.database.count('mam_muc_message WHERE origin_id IS NULL')).toBe(
            300 + outcome.writes,
          )
        },
      },
      {
        opening: writer,
        argv: 'mam purge --all --before 2021-01-01',
        check: async ({ database, writes }) => expect(await database.count('mam_muc_message')).toBe(writes),
      },
      {
        opening: writer,
        argv: 'mam convert --to eterm',
        check: ({ result }) => expect(result.converted).toBeGreaterThan(150),
      },
    ]

    // Side by side, since they spend their time waiting.
    test('no job holds up a writer for 2 s, and each completes, on both databases', async () => {
      const runs = ['postgres', 'mysql'].flatMap((kind) =>
        stories.map(async (story, index) => {
          try {
            await story.check(await beside(kind, story))
          } catch (error) {
            return `${kind}, story ${index}, ${story.argv}: ${error.message} ${JSON.stringify(error.actual)}`
          }
        }),
      )
      expect((await Promise.all(runs)).filter(Boolean)).toEqual([])
    })
  },
)
