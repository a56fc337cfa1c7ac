import { expect, test } from 'vitest'
import { addOwners, chat, oldRoomRows } from '../../harness/archives'
import { Operator } from '../../harness/operator'
import { encodings, groupchat } from '../../harness/stanzas'
import { onEachDatabase } from '../../harness/suites'

const sendersIn = async (database) =>
  (
    await database.query(
      'SELECT user_name, server FROM mam_muc_message m LEFT JOIN mam_server_user u ON u.id = sender_id ORDER BY m.id',
    )
  ).map(({ user_name, server }) => server && `${user_name}@${server}`)

const hasIndex = {
  sqlite: "sqlite_master WHERE name = 'i_mam_muc_message_sender_id'",
  postgres: "pg_index WHERE indisvalid AND indexrelid = to_regclass('i_mam_muc_message_sender_id')",
  mysql:
    "information_schema.statistics WHERE table_schema = DATABASE() AND index_name = 'i_mam_muc_message_sender_id'",
}

onEachDatabase('migrating senders', (newDatabase, kind) => {
  test.each(['missing', 'present', 'half filled'])(
    'migrateSenders completes with sender_id %s, and again',
    async (state) => {
      const database = await newDatabase('3.3.0')
      await addOwners(database, 'r1@muc.test', 'r2@muc.test', 'r3@muc.test', 'user0@example.com')
      const odd = [groupchat('Straße@example.com'), chat('no sender'), groupchat('a b@example.com')].map(
        encodings.current,
      )
      const rows = oldRoomRows(24)
      for (const [n, message] of [...odd, odd[0].subarray(0, 50)].entries()) rows[20 + n].message = message
      await database.insert('mam_muc_message', rows)
      if (state !== 'missing')
        await database.query('ALTER TABLE mam_muc_message ADD COLUMN sender_id INTEGER')
      if (state === 'half filled')
        await database.query(`UPDATE mam_muc_message SET sender_id = 4 WHERE id = ${rows[7].id}`)
      const operator = new Operator({ CTL_DATABASE: database.url })
      const before = await database.dump()
      expect((await operator.run('mam migrateSenders')).exit).toBe(1)
      const planned = (await operator.ask('mam migrateSenders --dryRun')).migrated
      expect(await database.dump()).toEqual(before)

      for (const migrated of [planned - 3, 0]) {
        const result = await operator.ask('mam migrateSenders --yes')
        expect(result).toMatchObject({ migrated, skipped: 3 })
        expect(result.problems.map(({ id }) => id)).toEqual(rows.slice(21).map(({ id }) => `${id}`))
        expect(await sendersIn(database)).toEqual([
          ...rows.slice(0, 20).map((_, n) => `user${n % 7}@example.com`),
          'strasse@example.com',
          null,
          null,
          null,
        ])
      }
      expect(await database.count(hasIndex[kind])).toBe(1)
      expect((await operator.ask('mam export --filename a.jsonl')).exported).toBe(24)
    },
  )

  test('shards of migrateSenders share a table', async () => {
    const database = await newDatabase('3.3.0')
    await database.insert('mam_muc_message', oldRoomRows(900))
    const operator = new Operator({ CTL_DATABASE: database.url })
    const results = await Promise.all(
      [1, 2, 3].map((shard) => operator.ask(`mam migrateSenders --yes --shard ${shard}/3`)),
    )
    expect(results.map(({ migrated }) => migrated)).toEqual([300, 300, 300])
    expect(await sendersIn(database)).toEqual(
      Array.from({ length: 900 }, (_, n) => `user${n % 7}@example.com`),
    )
    expect([await database.count('mam_server_user'), await database.count(hasIndex[kind])]).toEqual([7, 1])
  })
})
