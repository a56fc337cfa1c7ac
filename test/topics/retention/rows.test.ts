import { sql } from 'kysely'
import { expect, test } from 'vitest'
import { fixtureJson } from '../../harness/fixtures'
import { waitFor } from '../../harness/processes'
import { APPLY, inboxRow, offlineRow, omissionsOf, PLAN, partsOf, writePolicy } from '../../harness/retention'
import { onEachDatabase, operatorOf } from '../../harness/suites'

onEachDatabase('a retention policy', (newDatabase) => {
  test('expires inbox rows and offline messages', async () => {
    const { users, domain_settings } = fixtureJson('recorded/rows.json')
    const database = await (await newDatabase()).load({ users, domain_settings })
    const operator = operatorOf(database)
    const stays = [
      ['bob@localhost', 'carol@localhost', 29, 'young'],
      ['erin@example.test', 'bob@localhost', 59, 'a longer age'],
      ['zoë@localhost', 'bob@localhost', 900, 'hers'],
      ['bob@localhost', 'zoë@localhost', 900, 'from her'],
      ['ann@closed.test', 'bob@localhost', 900, 'not served'],
    ]
    const goes = [
      ...['a', 'b', 'c', "d'); --"].map((name) => ['bob@localhost', `${name}@localhost`, 31, 'déjà']),
      ['zoe@localhost', 'carol@localhost', 31, 'déjà'],
      ['odd\\%_@localhost', 'bob@localhost', 31, 'déjà'],
      ['erin@example.test', 'carol@localhost', 61, 'déjà'],
    ]
    const inSeconds = { timestamp: BigInt(Math.floor(Date.now() / 1000)) }
    for (const [table, toRow] of [
      ['inbox', inboxRow],
      ['offline_message', offlineRow],
    ])
      await database.insert(table, [
        ...[...goes, ...stays].map((each) => toRow(...each)),
        { ...toRow('bob@localhost', 'dave@localhost', 0, 'in seconds'), ...inSeconds },
      ])
    const left = async () =>
      (await database.query('SELECT msg_id AS label FROM inbox'))
        .concat(await database.query('SELECT packet AS label FROM offline_message'))
        .map(({ label }) => `${label}`)
        .sort()
    const before = await left()

    writePolicy(
      operator,
      '[default]\ninbox = "30d"\noffline = "30d"\n[domains."example.test"]\ninbox = "60d"\noffline = "60d"\n[hold]\nusers = ["zoë@localhost"]',
    )
    const bytes = goes.length * Buffer.byteLength('<body>déjà</body>déjà')
    for (const command of [PLAN, APPLY]) {
      const { exit, result } = await operator.run(`${command} --batchSize 2`)
      expect([exit, result.rows, result.bytes]).toEqual([1, 2 * goes.length, bytes])
      const forBoth = (...lines) =>
        ['inbox', 'offline'].flatMap((kind) => lines.map((line) => `${kind} ${line}`))
      expect(partsOf(result)).toEqual(forBoth('example.test 1 0', 'localhost 6 2'))
      expect(omissionsOf(result)).toEqual(forBoth('closed.test unknown_domain 1', 'localhost odd_time 1'))
      expect(await left()).toEqual(before.filter((label) => command === PLAN || label !== 'déjà'))
    }
  })
})

onEachDatabase(
  'a retention policy beside a writer',
  (newDatabase) => {
    test('keeps an inbox row that gets a new message between the reading and the deleting', async () => {
      const database = await newDatabase()
      const operator = operatorOf(database)
      await database.insert(
        'inbox',
        ['a', 'b'].map((name) => inboxRow('bob@localhost', `${name}@localhost`, 40)),
      )
      writePolicy(operator, '[default]\ninbox = "30d"')
      const waiting = "pg_stat_activity WHERE datname = current_database() AND query LIKE 'DELETE%'"
      const { finished } = await database.connection.transaction(async (writer) => {
        await writer.change(
          sql`UPDATE inbox SET timestamp = ${Date.now() * 1000} WHERE remote_bare_jid = 'a@localhost'`,
        )
        const run = operator.start(APPLY)
        await waitFor('the deletion', () => database.count(waiting), 20_000)
        return run
      })
      expect((await finished).result).toMatchObject({ rows: 1, bytes: null })
      expect(await database.query('SELECT remote_bare_jid FROM inbox')).toEqual([
        { remote_bare_jid: 'a@localhost' },
      ])
    })
  },
  ['postgres'],
)
