import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { addOwners, anyEncoding, chat, idAt, oldRoomRows, pmRow } from '../../harness/archives'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { startNode } from '../../harness/stand-in-node'
import { anyStanza, encodings, groupchat, mutated } from '../../harness/stanzas'
import { available, minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'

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

onEachDatabase('changing the archive', (newDatabase, kind) => {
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

  test('purge deletes exactly the older rows of its selection', async () => {
    const database = await newDatabase()
    await addOwners(database, 'a@localhost', 'room@muc.localhost', 'a@other.test', 'room@muc.other.test')
    const ids = [
      idAt('2020-01-01', -2),
      idAt('2020-01-01', -1, 255),
      idAt('2020-01-01', 0, 0),
      idAt('2020-01-01', 1),
    ]
    const message = Buffer.from('never read')
    await database.insert(
      'mam_message',
      [1, 3, 99].flatMap((user) => ids.map((id) => pmRow(user, id, message))),
    )
    await database.insert(
      'mam_muc_message',
      [2, 4].flatMap((room_id) => ids.map((id) => ({ id, room_id, sender_id: 1, nick_name: '', message }))),
    )
    const operator = operatorOf(database, `${minimalToml}[modules.mod_mam.pm]`)
    const purge = async (flags) =>
      (await operator.ask(`mam purge ${flags}`, { env: { TZ: 'Asia/Tokyo' } })).deleted
    const left = async () =>
      (
        await database.query(
          'SELECT user_id AS owner, id FROM mam_message UNION ALL SELECT room_id, id FROM mam_muc_message ORDER BY 1, 2',
        )
      )
        .map(({ owner, id }) => `${owner}.${ids.indexOf(BigInt(id))}`)
        .join(' ')

    expect((await operator.run('mam purge --domain localhost --before 2020-01-01')).stderr).toContain(
      '4 messages of localhost from before 2020-01-01T00:00:00.000000Z',
    )
    expect(await purge('--domain localhost --before 2020-01-01 --dryRun')).toBe(4)
    expect(await purge('--domain localhost --before 2020-01-01T00:00 --batchSize 1 --pause 1ms --yes')).toBe(
      4,
    )
    expect(await left()).toBe('1.2 1.3 2.2 2.3 3.0 3.1 3.2 3.3 4.0 4.1 4.2 4.3 99.0 99.1 99.2 99.3')
    expect(await purge('--room room@muc.other.test --before 2020-01-01T00:00:00.000001Z --yes')).toBe(3)
    expect(await purge('--user a@other.test --olderThan 30d --yes')).toBe(4)
    expect(await purge('--all --before 2020-01-01T09:00+09:00 --yes')).toBe(2)
    expect(await left()).toBe('1.2 1.3 2.2 2.3 4.3 99.2 99.3')
  })

  test('every command gets through more archives, and larger messages, than one step takes', async () => {
    const database = await newDatabase()
    const users = Array.from({ length: 1100 }, (_, n) => ({ server: 'localhost', user_name: `u${n}` }))
    await database.insert('mam_server_user', users)
    await database.insert(
      'mam_message',
      users
        .flatMap((_, n) =>
          n % 550 < 5 ? pmRow(n + 1, idAt('2020-01-01'), encodings.xml(chat('x'.repeat(10 ** 6)))) : [],
        )
        .slice(0, 6),
    )
    await database.insert(
      'mam_message',
      users.map((_, n) => pmRow(n + 1, idAt('2021-01-01'), encodings.xml(chat(`${n}`)))),
    )
    const operator = new Operator({ CTL_DATABASE: database.url })
    expect((await operator.ask('mam export --domain localhost --filename a.jsonl')).exported).toBe(1106)
    expect((await operator.ask('mam convert --to compressed --domain localhost --yes')).converted).toBe(1106)
    expect((await operator.ask('mam verify --domain localhost')).examined).toBe(1106)
    expect((await operator.ask('mam search --user u0@localhost')).messages[0].body).toHaveLength(10 ** 6)
    expect((await operator.ask('mam stats')).months).toEqual([
      { month: '2020-01', messages: 6 },
      { month: '2021-01', messages: 1100 },
    ])
    expect((await operator.ask('mam purge --domain localhost --before 2022-01-01 --yes')).deleted).toBe(1106)
    expect((await operator.ask('mam import --filename a.jsonl')).imported).toBe(1106)
  })

  test('convert goes through every format and changes no message, nor a row that it cannot read', async () => {
    const database = await (await newDatabase()).load()
    await database.insert('mam_message', [
      pmRow(1, 1n, Buffer.of(131, 80, 0)),
      pmRow(1, 2n, encodings.current(chat('bell \x07'))),
    ])
    const operator = operatorOf(database)
    const exported = async () =>
      (await operator.run('mam export')).stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line))
    const withoutPayloads = (records) => records.map(({ payload, ...rest }) => rest)
    const before = await exported()
    for (const [to, start, skipped] of [
      ['xml', /^PG/, ['1', '2']],
      ['eterm', /^g2/, ['1']],
      ['compressed', /^g1/, []],
    ]) {
      const { result, stderr } = await operator.run(`mam convert --to ${to} --yes`)
      expect(result.problems.map(({ id }) => id)).toEqual(skipped)
      if (to !== 'compressed') expect(stderr).toContain(`db_message_format = "mam_message_${to}"`)
      const after = await exported()
      expect(after.filter(({ id, payload }) => !start.test(payload) && id.length > 1)).toEqual([])
      expect([withoutPayloads(after), after[0].payload]).toEqual([withoutPayloads(before), before[0].payload])
    }
  })

  test('export and import move an archive to another database, and lose nothing', async () => {
    const [source, target] = [
      await (await newDatabase()).load(),
      await createDatabase(available[kind === 'sqlite' ? 'postgres' : 'sqlite'] ?? 'sqlite'),
    ]
    const details = fc.record({
      from_jid: fc.constantFrom(
        '',
        '/a@b/c',
        'bob',
        'bob/r',
        'other.org:bob',
        'other.org@bob/r',
        ':',
        'other.org:',
      ),
      remote_bare_jid: fc.constantFrom('', 'zoë', 'other.org:bob', ':'),
      remote_resource: fc.constantFrom('', 'r/é'),
      direction: fc.constantFrom('I', 'O'),
      is_groupchat: fc.boolean(),
      origin_id: fc.constantFrom(null, '', 'ó'),
      search_body: fc.constantFrom(null, '', "it's \\ 😀"),
    })
    const payloads = fc.tuple(anyStanza, fc.nat()).map(([stanza, n]) => anyEncoding(n)(stanza))
    await source.insert(
      'mam_message',
      fc
        .sample(fc.tuple(fc.oneof(payloads, mutated(payloads)), details), 600)
        .map(([message, more], n) => pmRow(n % 2 ? 1 : 5, idAt('2020-01-01', n), message, more)),
    )
    await addOwners(target, 'takes@the.first.number')

    const input = (await operatorOf(source).run('mam export')).stdout
    const importer = new Operator({ CTL_DATABASE: target.url })
    expect(await importer.ask('mam import --dryRun', { input })).toMatchObject({ imported: 647 })
    expect(
      await importer.ask('mam import', { input: input.split('\n').slice(0, 100).join('\r\n') }),
    ).toMatchObject({ imported: 100 })
    expect(await importer.ask('mam import', { input })).toMatchObject({ imported: 547, existing: 100 })

    const named = async (database) => {
      const { mam_message, mam_muc_message, mam_server_user } = await database.dump()
      const names = new Map(
        mam_server_user.map((row) =>
          row
            .match(/^id=(\d+) (.*)/)
            .slice(1)
            .map((part) => part.replace(/[^ -~]+/, '?')),
        ),
      )
      // MySQL gives some text columns as bytes, which the dump shows as latin1.
      const plain = (row) =>
        row.replace(
          / (from_jid|remote_\w+|origin_id)=(\S*)/g,
          (_all, name, value) =>
            ` ${name}=${database.kind === 'mysql' ? Buffer.from(value, 'latin1') : value}`,
        )
      return [...mam_message, ...mam_muc_message]
        .map((row) =>
          row
            .replace(/(?<=(user|room|sender)_id=)\d+/g, (id) => names.get(id))
            .replace(/=true$/, '=1')
            .replace(/=false$/, '=0'),
        )
        .map(plain)
        .sort()
    }
    expect(await named(target)).toEqual(await named(source))
  })
})

test.each([
  '--olderThan 0d',
  '--olderThan -1d',
  '--olderThan 30',
  '--olderThan 3m',
  '--before 2020-02-30',
  '--before 01/02/2020',
  '--before 2020-01-01 --domain localhost',
  '--yes',
])('purge --all %s is refused', async (flags) => {
  const database = await (await createDatabase('sqlite')).load()
  expect((await operatorOf(database).run(`mam purge --all ${flags} --yes`)).exit).toBe(1)
  expect(await database.count('mam_message')).toBe(39)
})

test('convert does not cross between XML and terms while a node answers', async () => {
  const database = await (await createDatabase('sqlite')).load()
  const flags = `--yes --nodeUrl a@localhost=${(await startNode()).url}`
  const before = await database.dump()
  expect(await operatorOf(database).run(`mam convert --to xml ${flags}`)).toMatchObject({
    exit: 1,
    code: 'node_running',
  })
  expect(await database.dump()).toEqual(before)
  expect((await operatorOf(database).ask(`mam convert --to eterm ${flags}`)).converted).toBe(47)
})

test('bad lines of an import are listed, and the rest go in; CSV is text, and is not taken back', async () => {
  const source = await (await createDatabase('sqlite')).load()
  await source.insert('mam_message', [pmRow(7, 1n, encodings.xml(chat('=1+1, "Thắng"')))])
  const exporter = operatorOf(source)
  const [good, other] = (await exporter.run('mam export --user frank@example.test')).stdout.split('\n')
  const input = [
    good,
    other.slice(0, 50),
    other.replace('"version":1', '"version":2'),
    other.replace(/"id":"(\d+)"/, '"id":$1'),
  ].join('\n')
  const { exit, result } = await new Operator().run('mam import', { input })
  expect([exit, result.imported, ...result.problems.map(({ id }) => id)]).toEqual([
    1,
    1,
    'line 2',
    'line 3',
    'line 4',
  ])

  await exporter.ask('mam export --user frank@example.test --format csv --filename a.csv')
  expect(readFileSync(exporter.path('a.csv'), 'utf8')).toContain(`,"'=1+1, ""Thắng""",`)
  expect((await exporter.run('mam import --filename a.csv')).code).toBe('not_an_export')
})
