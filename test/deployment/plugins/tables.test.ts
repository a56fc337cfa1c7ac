import { readFileSync } from 'node:fs'
import { strFromU8, unzipSync } from 'fflate'
import { beforeAll, expect, test } from 'vitest'
import { createDatabase } from '../../harness/databases'
import { available, onEachDatabase, operatorOf } from '../../harness/suites'

const declarations = `[
  { name: 'acme_devices', userColumn: 'luser', domainColumn: 'lserver', secretColumns: ['push_key'] },
  { name: 'acme_visits', jidColumn: 'owner' },
]`
const types = {
  postgres: { id: 'serial PRIMARY KEY', bytes: 'bytea', time: 'timestamp(3)' },
  mysql: { id: 'int AUTO_INCREMENT PRIMARY KEY', bytes: 'blob', time: 'datetime(3)' },
  sqlite: { id: 'INTEGER PRIMARY KEY AUTOINCREMENT', bytes: 'BLOB', time: 'TEXT' },
}
const people = ['alice@localhost', 'bob@localhost', 'alice@tenant.test', 'zoë@tenant.test', 'zoe@tenant.test']

async function createTables(database) {
  const { id, bytes, time } = types[database.kind]
  const charset = database.kind === 'mysql' ? 'CHARACTER SET utf8mb4' : ''
  await database.query(
    `CREATE TABLE acme_devices (id ${id}, luser varchar(250), lserver varchar(250), label text, push_key ${bytes}) ${charset}`,
  )
  await database.query(`CREATE TABLE acme_visits (owner varchar(250) NOT NULL, seen ${time}) ${charset}`)
}

function operatorWith(database, tables = declarations) {
  const operator = Object.assign(operatorOf(database), { reusesProcess: false })
  operator.env.CTL_PLUGINS = operator.write('tables.mjs', `export default { tables: ${tables} }`)
  return operator
}

const ownersIn = async (database) => [
  (await database.query('SELECT luser, lserver FROM acme_devices ORDER BY id')).map(
    (row) => `${row.luser}@${row.lserver}`,
  ),
  (await database.query('SELECT owner FROM acme_visits')).map(({ owner }) => owner).sort(),
]
const only = (jids) => [jids, jids.toSorted()]

onEachDatabase("a plugin's tables", (newDatabase) => {
  let database
  let operator
  beforeAll(async () => {
    database = await newDatabase()
    await createTables(database)
    await database.insert('domain_settings', [{ domain: 'tenant.test', host_type: 'dynamic', status: 1 }])
    await database.insert('users', [{ username: 'bob', server: 'localhost', password: 'pw' }])
    for (const owner of people) {
      const [luser, lserver] = owner.split('@')
      await database.insert('acme_devices', [
        { luser, lserver, label: '=📱\t"a"', push_key: Buffer.from([0, 255]) },
      ])
      await database.insert('acme_visits', [{ owner, seen: '2044-01-02 03:04:05.678' }])
    }
    operator = operatorWith(database)
  })

  test("the export has the user's rows, without the secret columns", async () => {
    await operator.ask('gdpr retrievePersonalData --username zoë --domain tenant.test --resultFilepath z.zip')
    const files = Object.entries(unzipSync(readFileSync(operator.path('z.zip'))))
    expect(Object.fromEntries(files.map(([name, bytes]) => [name, strFromU8(bytes)]))).toEqual({
      'acme_devices.csv': `id,label,lserver,luser\n4,"'=📱\t""a""",tenant.test,zoë\n`,
      'acme_visits.csv': 'owner,seen\nzoë@tenant.test,2044-01-02 03:04:05.678\n',
    })
  })

  test('a backup has them, and restores without the plugin: into your tables, or into new ones', async () => {
    expect((await operator.run('database backup --filename all.backup')).stderr).not.toContain('acme')
    const restore = (target) =>
      operatorOf(target).run(`database restore --filename ${operator.path('all.backup')} --yes`)
    const [prepared, bare] = [await newDatabase(), await newDatabase(null)]
    await createTables(prepared)
    for (const target of [prepared, bare]) {
      expect(await restore(target)).toMatchObject({ exit: 0 })
      expect(await target.dump()).toEqual(await database.dump())
      await target.insert('acme_devices', [{ luser: 'new', lserver: 'localhost' }])
    }
    for (const table of ['users', 'domain_settings']) await prepared.query(`DELETE FROM ${table}`)
    expect(await restore(prepared)).toMatchObject({
      code: 'database_not_empty',
      message: expect.stringContaining('acme_devices'),
    })
  })

  test('a copy to another engine has them', async () => {
    const other = database.kind === 'postgres' ? available.mysql : available.postgres
    const target = await createDatabase(other ?? 'sqlite', null)
    await operator.ask(`database copy --to ${target.url} --yes`)
    expect(await ownersIn(target)).toEqual(only(people))
  })

  test('removing a user, erasing one and removing a domain take their rows and no others', async () => {
    await operator.ask('database backup --domain tenant.test --filename tenant.backup')
    await operator.ask('account removeUser --user bob@localhost')
    expect((await operator.ask('gdpr erase --user zoë@tenant.test --yes')).removed).toEqual([
      { table: 'acme_visits', rows: 1 },
      { table: 'acme_devices', rows: 1 },
    ])
    expect(await ownersIn(database)).toEqual(
      only(['alice@localhost', 'alice@tenant.test', 'zoe@tenant.test']),
    )
    await operator.ask('domain removeDomain --domain tenant.test --hostType dynamic')
    expect(await ownersIn(database)).toEqual(only(['alice@localhost']))
  })

  test.each(['tenant.backup', 'all.backup --domain tenant.test'])(
    'one domain comes back from %s',
    async (source) => {
      await operator.ask(`database restore --filename ${source} --yes`)
      expect(await ownersIn(database)).toEqual(only(people.filter((jid) => jid !== 'bob@localhost')))
      await operator.ask('domain removeDomain --domain tenant.test --hostType dynamic')
    },
  )
})

test('a wrong column stops an erasure, and a missing table is said', async () => {
  const database = await createDatabase('sqlite')
  await createTables(database)
  await database.insert('users', [{ username: 'bob', server: 'localhost', password: 'pw' }])
  const erase = (tables) => operatorWith(database, tables).run('gdpr erase --user bob@localhost --yes')
  expect(await erase("[{ name: 'acme_visits', jidColumn: 'jid' }]")).toMatchObject({
    exit: 1,
    code: 'column_missing',
  })
  expect(await database.count('users')).toBe(1)
  expect((await erase("[{ name: 'acme_visit', jidColumn: 'owner' }]")).stderr).toContain(
    'declares the table acme_visit',
  )
})
