import { expect, test } from 'vitest'
import { createDatabase, layoutOf } from '../../harness/databases'
import { fixtureJson } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { rowsInEveryTable } from '../../harness/sample-rows'
import { available, minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'
import { inTerminal } from '../../harness/terminal'

const removeAlice = 'account removeUser --user alice@localhost'
const removeExample = 'domain removeDomain --domain example.test --hostType dynamic'

/** Versions, ids and times that a removal makes up. */
const withoutFreshValues = (dump) =>
  JSON.parse(
    JSON.stringify(dump)
      .replace(/\b(?!1797-624699-)\d{4}-\d{6}-\d+/g, 'NEW')
      .replace(/(NEW[^"]*timestamp=)\d+/g, '$1NOW'),
  )

const sizes = (dump) => Object.fromEntries(Object.entries(dump).map(([table, rows]) => [table, rows.length]))

async function withPeople(newDatabase, version, ...people) {
  const database = await newDatabase(version)
  for (const [user, domain, number] of people) {
    for (const [table, row] of rowsInEveryTable(layoutOf('postgres', version), user, domain, number))
      await database.insert(table, [row])
  }
  return database
}

onEachDatabase('removal', (newDatabase, kind) => {
  const loaded = async (rows) => (await newDatabase()).load(rows)

  test('of alice leaves the rows that a real server left', async () => {
    const [database, expected] = [
      await loaded(),
      await loaded(fixtureJson('recorded/rows-after-removing-alice.json')),
    ]
    const operator = operatorOf(database)
    const before = await database.dump()
    expect((await operator.ask(`${removeAlice} --dryRun`)).message).toContain('mam_message 17')
    expect(await database.dump()).toEqual(before)

    expect(await operator.run(removeAlice)).toMatchObject({
      exit: 0,
      stderr: expect.stringContaining('open sessions'),
    })
    expect(withoutFreshValues(await database.dump())).toEqual(withoutFreshValues(await expected.dump()))
  })

  test('that fails part-way is reported, and removes nothing', async () => {
    const database = await loaded()
    await database.query(
      'CREATE TABLE guard (id integer REFERENCES privacy_list (id))'.replace(/integer (.*)\)$/, (all, key) =>
        kind === 'mysql' ? `bigint unsigned, FOREIGN KEY (id) ${key})` : all,
      ),
    )
    await database.query('INSERT INTO guard VALUES (1)')
    const before = await database.dump()
    expect(await operatorOf(database).run(removeAlice)).toMatchObject({ exit: 1, code: 'database_error' })
    expect(await database.dump()).toEqual(before)
  })

  test('of the last member destroys a MUC Light room', async () => {
    const database = await loaded()
    const operator = operatorOf(database)
    for (const user of ['alice@localhost', 'bob@localhost', 'erin@example.test'])
      await operator.ask(`account removeUser --user ${user}`)
    expect(await database.query('SELECT luser, aff FROM muc_light_occupants')).toEqual([
      { luser: 'carol', aff: 1 },
    ])
    await operator.ask('account removeUser --user carol@localhost')
    expect(Object.keys(await database.dump()).filter((table) => table.startsWith('muc_light'))).toEqual([])
    expect(await database.count('mam_muc_message')).toBe(3)
  })

  test.each(['6.3.3', '6.8.0'])('covers every table of %s, for that user or domain only', async (version) => {
    const bystanders = [
      ['zoë', 'x.test', 3],
      ['zoe', 'a_b.test.other', 4],
      ['zoe', 'aXb.test', 5],
    ]
    const database = await withPeople(
      newDatabase,
      version,
      ['zoe', 'localhost', 1],
      ['zoe', 'a_b.test', 2],
      ...bystanders,
    )
    const expected = await (await withPeople(newDatabase, version, ...bystanders)).dump()
    const operator = new Operator({ CTL_DATABASE: database.url })

    await operator.ask('gdpr erase --user zoe@x.test --yes')
    await operator.ask('gdpr erase --user жанна@localhost --yes')
    await operator.ask('gdpr erase --user zoe@localhost --yes')
    await operator.ask('domain addDomain --domain a_b.test --hostType default')
    await operator.ask('domain setDomainPassword --domain a_b.test --password pw')
    await operator.ask('domain removeDomain --domain a_b.test --hostType default')

    // A domain's room and its broadcasts are not one user's.
    for (const table of ['muc_rooms', ...(version === '6.8.0' ? ['broadcast_jobs'] : [])])
      await database.query(`DELETE FROM ${table} WHERE id = 1`)
    const { domain_events, ...left } = await database.dump()
    expect(left).toEqual(expected)
    expect(domain_events).toHaveLength(3)
  })

  test('of a domain takes its users and rooms, but not a tenant below it', async () => {
    const database = await loaded()
    const operator = operatorOf(database)
    await operator.ask('domain addDomain --domain conference.example.test --hostType dynamic')
    await operator.ask('account registerUser --domain conference.example.test --username kept --password pw')
    const before = sizes(await database.dump())
    const preview = await operator.ask(`${removeExample} --dryRun`)
    expect(preview).toEqual(
      expect.arrayContaining([
        { table: 'users', rows: 2 },
        { table: 'mam_muc_message', rows: 5 },
      ]),
    )

    await operator.ask(removeExample)
    const expected = { ...before, domain_settings: 2, domain_events: 6, domain_admins: undefined }
    for (const { table, rows } of preview) expected[table] -= rows
    expect(sizes(await database.dump())).toEqual(expected)
    expect(await operator.ask('account countUsers --domain conference.example.test')).toBe(1)
  })

  test('of a domain, killed half-way and run again, ends as a clean run does', async () => {
    const [database, clean] = [await loaded(), await loaded()]
    await operatorOf(clean).ask(removeExample)
    await database.insert(
      'users',
      Array.from({ length: 45_000 }, (_, n) => ({
        username: `u${n}`,
        server: 'example.test',
        password: 'x',
      })),
    )
    const operator = operatorOf(database)
    const run = operator.start(removeExample)
    await waitFor('the first batch', async () => (await database.count('users')) < 45_000)
    await run.kill()

    expect((await operator.ask('domain domainDetails --domain example.test')).status).toBe('DELETING')
    expect((await operator.run('domain enableDomain --domain example.test')).code).toBe('domain_deleted')
    await operator.ask(removeExample)
    expect(await database.dump()).toEqual(await clean.dump())
  })

  test('by erasure takes groupchat messages too, and needs no account row', async () => {
    const database = await loaded()
    await database.query("DELETE FROM users WHERE username = 'alice'")
    const operator = operatorOf(database)
    const before = await database.dump()
    expect(await operator.run('gdpr erase --user alice@localhost')).toMatchObject({
      exit: 1,
      stderr: expect.stringContaining('--yes'),
    })
    const planned = await operator.ask('gdpr erase --user alice@localhost --dryRun')
    expect(await database.dump()).toEqual(before)

    const { removed } = await operator.ask('gdpr erase --user alice@localhost --yes')
    const after = sizes(await database.dump())
    const shrunk = Object.entries(sizes(before))
      .map(([table, size]) => ({ table, rows: size - (after[table] ?? 0) }))
      .filter(({ rows }) => rows > 0)
    expect(new Set(removed)).toEqual(new Set(shrunk))
    expect(removed).toEqual(planned.removed)
    expect(removed).toEqual(
      expect.arrayContaining(
        [
          ['mam_muc_message', 2],
          ['muc_room_aff', 1],
          ['mam_server_user', 1],
        ].map(([table, rows]) => ({ table, rows })),
      ),
    )
  })
})

test.skipIf(!available.terminal)('erasing asks first on a terminal', async () => {
  const database = await (await createDatabase('sqlite')).load()
  for (const [answer, exit, users] of [
    ['n', 1, 7],
    ['y', 0, 6],
  ]) {
    const terminal = inTerminal(
      new Operator({ CTL_DATABASE: database.url }),
      'gdpr erase --user alice@localhost',
    )
    await terminal.answer('Go ahead?', answer)
    expect(await terminal.finished()).toContain(`[exit ${exit}]`)
    expect(await database.count('users')).toBe(users)
  }
})

test('data outside SQL, and messages without a sender, are pointed out', async () => {
  const database = await (await createDatabase('sqlite')).load()
  await database.query('DROP TABLE mam_muc_message')
  await database.query('CREATE TABLE mam_muc_message AS SELECT 1 AS id, 8 AS room_id')
  const operator = operatorOf(
    database,
    `${minimalToml}[modules.mod_roster]\n[modules.mod_mam]\nbackend = "cassandra"\npm = {}`,
  )
  const { exit, stderr } = await operator.run('gdpr erase --user alice@localhost --yes')
  expect(exit).toBe(0)
  for (const cause of ['rosters (mnesia)', 'message archive (cassandra)', 'migrateSenders'])
    expect(stderr).toContain(cause)
})
