import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { fixtureJson, fixturePath } from '../../harness/fixtures'
import {
  account,
  atom,
  backupOf,
  binary,
  contact,
  offlineMessage,
  record,
  tuple,
  us,
  xmlel,
} from '../../harness/mnesia-backups'
import { Operator } from '../../harness/operator'
import { minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'

const backup = fixturePath('mnesia/mnesia.backup')
const importing = (file, ...flags) => ['database', 'importMnesia', '--filename', file, ...flags]
const reasons = ({ problems }) => problems.map(({ table, owner, reason }) => `${table} ${owner}: ${reason}`)

/** Without what differs between two runs of the same traffic: salts, times, versions and ids. */
async function comparable(database) {
  const dump = await database.dump()
  const parents = {
    privacy_list_data: 'privacy_list',
    muc_room_aff: 'muc_rooms',
    muc_light_config: 'muc_light_rooms',
    muc_light_occupants: 'muc_light_rooms',
  }
  const idIn = (row) => /\b(?:room_)?id=(\d+)/.exec(row)?.[1]
  const parentOf = (table, row) => dump[parents[table]]?.find((parent) => idIn(parent) === idIn(row)) ?? ''
  const steady = (row) =>
    row
      .replace(/permanent_fields=\x83l.*origin_jid/s, 'permanent_fields=')
      .replace(/\b(id|room_id|seconds|timestamp|expire|version)=[\da-f-]+/g, (field) => field.split('=')[0])
      .replace(/(==SHA\d+=+)[^,]*/g, '$1')
      .replace(/id='COO\w+'/, '')
      // The server numbers a block list anew at each change, in the order in which its backend gave it.
      .replace(/action=b ord=\d/, 'action=b')
  return Object.fromEntries(
    Object.entries(dump)
      .filter(([table]) => !table.startsWith('domain_'))
      .map(([table, rows]) => [table, rows.map((row) => steady(`${parentOf(table, row)} ${row}`)).sort()]),
  )
}

onEachDatabase('importing from Mnesia', (newDatabase, kind) => {
  async function recordedDeployment() {
    const database = await newDatabase()
    const operator = operatorOf(database)
    await operator.ask('domain addDomain --domain example.org --hostType dynamic')
    return { database, operator }
  }
  async function importOf(records, { toml = minimalToml, tables } = {}) {
    const database = await newDatabase()
    const operator = operatorOf(database, toml)
    const file = operator.write('backup', backupOf(records, tables))
    return { database, operator, file, ...(await operator.run(importing(file))) }
  }

  test("writes the rows that the server's SQL backends write for the same traffic", async () => {
    const { database, operator } = await recordedDeployment()
    const { exit, result, stderr } = await operator.run(importing(backup))
    expect([exit, result]).toMatchObject([0, { imported: 38, existing: 0, failed: 0, problems: [] }])
    expect(stderr).toContain('no place for the reasons given for bans')
    const expected = await newDatabase()
    const rows = fixtureJson('mnesia/rows-from-sql-backends.json')
    const created_at = '2026-01-01 00:00:00'
    await expected.load(
      Object.fromEntries(
        Object.entries(rows).map(([table, own]) => [table, own.map((row) => ({ ...row, created_at }))]),
      ),
    )
    expect(await comparable(database)).toEqual(await comparable(expected))
    expect(
      await operator.ask('account checkPassword --user zoë@localhost --password old-secret-of-zoe'),
    ).toMatchObject({ correct: true })
  })

  test('a dry run and a second run write nothing', async () => {
    const { database, operator } = await recordedDeployment()
    const empty = await database.dump()
    expect(await operator.ask(importing(backup, '--dryRun'))).toMatchObject({ dryRun: true, imported: 38 })
    expect(await database.dump()).toEqual(empty)
    await operator.ask(importing(backup))
    const full = await database.dump()
    expect(await operator.ask(importing('-'), { input: readFileSync(backup) })).toMatchObject({
      imported: 0,
      existing: 38,
    })
    expect(await database.dump()).toEqual(full)
  })

  test('an account that SQL has with another password is kept, and gets none of the data', async () => {
    const { database, operator } = await recordedDeployment()
    await operator.ask('account registerUser --username carol --domain localhost --password another')
    const { exit, result } = await operator.run(importing(backup))
    expect(exit).toBe(1)
    expect(new Set(reasons(result))).toEqual(
      new Set([
        'passwd carol@localhost: users has it already with other values, which were kept',
        ...['roster', 'roster_version', 'offline_msg'].map(
          (table) => `${table} carol@localhost: its account was not imported`,
        ),
      ]),
    )
    expect(await database.count("offline_message WHERE username = 'carol'")).toBe(0)
    expect(
      await operator.ask('account checkPassword --user carol@localhost --password another'),
    ).toMatchObject({ correct: true })
  })

  test('a room whose members changed in SQL is left as it is', async () => {
    const { database, operator } = await recordedDeployment()
    await operator.ask(importing(backup))
    await database.query("DELETE FROM muc_light_occupants WHERE luser = 'erin'")
    const { result } = await operator.run(importing(backup))
    expect(reasons(result)).toEqual([
      expect.stringMatching(/^muc_light_room team@muclight.example.org: .* kept/),
    ])
    expect(await database.count('muc_light_occupants')).toBe(1)
  })

  test('the records of a domain that is not served wait until it is', async () => {
    const operator = operatorOf(await newDatabase())
    const { exit, result } = await operator.run(importing(backup))
    expect([exit, result.failed]).toEqual([1, 11])
    expect(reasons(result).join('\n')).toMatch(/dan@example.org: example.org is neither in general.hosts/)
    await operator.ask('domain addDomain --domain example.org --hostType dynamic')
    expect(await operator.ask(importing(backup))).toMatchObject({ imported: 11, existing: 27 })
  })

  test('takes plain passwords, old hashes, a large vCard, and messages of one instant', async () => {
    const key = Buffer.alloc(20).toString('base64')
    const photo = 'x'.repeat(2 ** 21)
    const { database, exit } = await importOf([
      account('plain'),
      account('old', record('scram', key, key, 'c2FsdA==', 4096)),
      record('vcard', us('plain'), xmlel('vCard', photo)),
      offlineMessage('plain', 'one'),
      offlineMessage('plain', 'two'),
    ])
    expect(exit).toBe(0)
    expect(await database.query('SELECT password, pass_details FROM users ORDER BY username')).toEqual([
      { password: '', pass_details: `==SCRAM==,${key},${key},c2FsdA==,4096` },
      { password: 'plain-secret', pass_details: null },
    ])
    expect((await database.query('SELECT vcard FROM vcard'))[0].vcard.length).toBe(photo.length + 15)
    expect(await database.count('offline_message')).toBe(2)
  })

  test('a value that does not fit is reported, by a dry run too, and never cut', async () => {
    const room = record(
      'muc_light_room',
      us('r', 'muclight.localhost'),
      [record('subject', `${'s'.repeat(250)} `)],
      [],
      'v',
    )
    const { database, operator, file, exit, result } = await importOf([
      account('nul', 'a\0b'),
      account('fine'),
      room,
    ])
    const expected = ['passwd nul@localhost: a value has a character that cannot be stored in users.password']
    if (kind !== 'sqlite')
      expected.push(
        'muc_light_room r@muclight.localhost: a value is over the 250 characters of muc_light_config.val',
      )
    expect([exit, reasons(result)]).toEqual([1, expected])
    expect(reasons((await operator.run(importing(file, '--dryRun'))).result)).toEqual(expected)
    expect(await database.count('muc_light_rooms')).toBe(kind === 'sqlite' ? 1 : 0)
    expect(await database.count('users')).toBe(1)
  })

  test('names that differ in an accent or in case stay apart, or are reported', async () => {
    const { database, result } = await importOf([
      offlineMessage('zoë', 'private'),
      account('zoe'),
      account('zoë'),
      contact('zoe', 'a', ['Work', 'work']),
      contact('zoe', 'b', ['Home', 'Home', '']),
    ])
    const counts = await Promise.all(
      ['users', 'offline_message', 'rosterusers', 'rostergroups'].map((table) => database.count(table)),
    )
    expect([result.failed, ...counts]).toEqual(kind === 'mysql' ? [3, 1, 0, 1, 1] : [0, 2, 1, 2, 3])
  })

  test('a table that has lost its primary key still gets no row twice', async () => {
    const { database, operator, file } = await importOf([account('a'), contact('a', 'b', ['Home', 'Work'])])
    expect([await database.count('rosterusers'), await database.count('rostergroups')]).toEqual([1, 2])
    await database.query('CREATE TABLE loose AS SELECT * FROM users')
    await database.query('DROP TABLE users')
    await database.query('ALTER TABLE loose RENAME TO users')
    expect(await operator.ask(importing(file))).toMatchObject({ imported: 0, existing: 2 })
    expect(await database.count('users')).toBe(1)
  })

  test("MUC Light's options follow the config's schema", async () => {
    const toml = `${minimalToml}[modules.mod_muc_light]
      config_schema = [{field = "display-name", internal_key = "name", string_value = ""},
        {field = "limit", integer_value = 7}, {field = "ratio", float_value = 0.5}]`
    const room = (name, ...config) =>
      record('muc_light_room', us(name, 'muclight.localhost'), config, [], 'v')
    const { database, result, stderr } = await importOf(
      [room('a', record('name', 'A'), record('ratio', 1.5)), room('b', record('colour', 'red'))],
      { toml },
    )
    expect(await database.query('SELECT opt, val FROM muc_light_config ORDER BY opt')).toEqual([
      { opt: 'display-name', val: 'A' },
      { opt: 'limit', val: '7' },
      { opt: 'ratio', val: '1.50000000000000000000e+00' },
    ])
    expect(reasons(result)).toEqual([
      expect.stringContaining('b@muclight.localhost: its option colour is not in'),
    ])
    expect(stderr).toContain('still chooses Mnesia in modules.mod_muc_light.backend')
  })
})

async function importIntoOwnDatabase(content) {
  const operator = new Operator()
  const outcome = await operator.run(importing(operator.write('backup', content)))
  return { ...outcome, users: await operator.ask('account countUsers --domain localhost') }
}

test('unknown tables and shapes are named and counted, and the rest go in', async () => {
  const tables = {
    pubsub_node: ['nodeid', 'id'],
    mam_prefs: ['host_user', 'mode'],
    session: ['sid', 'usr'],
    vcard: ['us', 'xml'],
  }
  const records = [
    account('fine'),
    account('odd', 42),
    account('latin', binary(Buffer.of(0xe9))),
    record('last_activity', us('fine'), 1),
    record('muc_room', us('r', 'conference.localhost'), [record('vendor_option', atom('true'))]),
    record('vcard', us('fine'), '<vCard/>'),
    record('pubsub_node', 1, 1),
    record('pubsub_node', 2, 2),
    record('session', 1, tuple()),
  ]
  const { exit, result, users } = await importIntoOwnDatabase(backupOf(records, tables))
  expect([exit, users, result.imported, result.failed]).toEqual([1, 1, 1, 7])
  expect(result.passedOver).toEqual([
    { table: 'mam_prefs', records: 0 },
    { table: 'session', records: 1 },
  ])
  expect(reasons(result)).toEqual([
    'pubsub_node null: 2 records left out: ctl does not import this table',
    'vcard null: 1 record left out: its fields are us, xml, but ctl knows us, vcard',
    'passwd odd@localhost: it has an unknown shape: a tuple was expected',
    'passwd latin@localhost: its text is not UTF-8',
    'last_activity fine@localhost: it has an unknown shape: 3 fields were expected',
    'muc_room r@conference.localhost: it has the unknown option vendor_option',
  ])
})

const whole = readFileSync(backup)
const lastMark = whole.lastIndexOf('bWLA')
const changed = (at, ...bytes) =>
  Buffer.concat([whole.subarray(0, at), Buffer.of(...bytes), whole.subarray(at + bytes.length)])

test.each([
  ['without its last byte', whole.subarray(0, -1), 'damaged_backup'],
  ["cut in a record's head", whole.subarray(0, lastMark), 'damaged_backup'],
  ['of a header alone', whole.subarray(0, 8), 'damaged_backup'],
  ['that was never closed', changed(4, 6, 7, 8, 9), 'damaged_backup'],
  ['with a block of zeros', changed(whole.length - 1024, ...Buffer.alloc(512)), 'damaged_backup'],
  ['with a damaged term', changed(lastMark + 6, 9), 'damaged_backup'],
  ['with a damaged table name', changed(lastMark + 10, 88), 'damaged_backup'],
  ['twice over', Buffer.concat([whole, whole]), 'damaged_backup'],
  ['that is empty', '', 'not_a_mnesia_backup'],
  ['of text', '{tables,[]}.\n', 'not_a_mnesia_backup'],
])('a file %s is refused before anything is written', async (_, content, expected) => {
  const { exit, code, users } = await importIntoOwnDatabase(content)
  expect([exit, code, users]).toEqual([1, expected, 0])
})

test('a file that cannot be read is named', async () => {
  expect(await new Operator().run(importing('absent'))).toMatchObject({ exit: 1, code: 'file_not_found' })
  expect(await new Operator().run(importing('.'))).toMatchObject({ exit: 1, code: 'file_unreadable' })
})

test('goes to `ctl serve` in several steps, and no secret is shown or logged', async () => {
  const owner = new Operator()
  const server = await owner.serve(['--auditLog', owner.path('audit.log')])
  const remote = new Operator({ CTL_ENDPOINT: server.url, CTL_AUTH: 'admin:secret' })
  const accounts = Array.from({ length: 2100 }, (_, index) => account(`user${index}`))
  const file = remote.write('backup', backupOf([...accounts, account('user0', 'plain-secret too')]))
  const { result, stdout, stderr } = await remote.run(importing(file))
  expect(result).toMatchObject({ imported: 2100, failed: 1 })
  const log = readFileSync(owner.path('audit.log'), 'utf8')
  expect(log).toContain('database.importMnesiaRecords')
  expect(stdout + stderr + log + server.stderr()).not.toMatch(/plain-secret|[\w+/]{60}/)
})
