import { expect, test } from 'vitest'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'

const summaryOf = ({ differences }) =>
  differences.map(({ table, code, fails, modules }) => `${table} ${code} ${fails} ${modules}`.trim()).sort()

onEachDatabase(
  'database check',
  (newDatabase, kind) => {
    test('names each kind of difference, and fails only for what the config uses', async () => {
      const database = await newDatabase('6.3.3')
      const changes = {
        postgres: [
          'ALTER TABLE last DROP CONSTRAINT last_pkey',
          'ALTER TABLE vcard ALTER server TYPE text',
          "UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'i_smart_markers'::regclass",
        ],
        mysql: [
          'ALTER TABLE last DROP PRIMARY KEY',
          'ALTER TABLE vcard MODIFY server varchar(200) NOT NULL',
          'DROP INDEX i_smart_markers ON smart_markers',
        ],
      }
      const common = [
        'ALTER TABLE inbox DROP muted_until',
        'DROP TABLE offline_markers',
        'CREATE TABLE test_types (a int)',
        'CREATE TABLE mine (a int)',
      ]
      for (const statement of [...changes[kind], ...common]) await database.query(statement)

      const bare = await new Operator({ CTL_DATABASE: database.url }).run('database check')
      expect([bare.exit, bare.result.databases[0]]).toMatchObject([
        1,
        { exact: false, comparedWith: '6.3.2', own: ['table mine'] },
      ])
      expect(summaryOf(bare.result.databases[0])).toEqual([
        'inbox missing_column true',
        'last missing_key true',
        'offline_markers missing_table true',
        ...(kind === 'postgres' ? ['smart_markers invalid_index false'] : []),
        'smart_markers missing_index false',
        'vcard wrong_type false',
      ])
      expect(bare.stderr.includes('needs MySQL 8')).toBe(kind === 'mysql')

      expect((await operatorOf(database, minimalToml).run('database check')).exit).toBe(0)
      const operator = operatorOf(database, `${minimalToml}[modules.mod_inbox]\n[modules.mod_last]`)
      const { exit, stdout } = await operator.run('database check --output plain')
      expect([exit, stdout]).toEqual([
        1,
        expect.stringMatching(/inbox It lacks the column muted_until. mod_inbox\n.*mod_inbox would fail/s),
      ])
      expect((await operator.run('doctor')).json.data.doctor.steps).toContainEqual(
        expect.objectContaining({ status: 'failed', code: 'schema_too_old' }),
      )

      await operator.ask('database upgrade --to 6.3.3 --yes')
      expect(summaryOf((await operator.ask('database check')).databases[0])).toEqual([
        'vcard wrong_type false',
      ])
    })
  },
  ['postgres', 'mysql'],
)

test('a config shows that the server is later than its tables, and so does --version', async () => {
  const database = await createDatabase('sqlite', '6.3.3')
  const check = async (toml, flags = '') =>
    (await operatorOf(database, minimalToml + toml).run(`database check${flags}`)).result.databases[0]
  const blocklist = await check('[modules.mod_blocklist]')
  expect([blocklist.comparedWith, summaryOf(blocklist)]).toEqual([
    '6.6.0',
    ['blocklist missing_table true mod_blocklist'],
  ])
  expect(await check('', ' --version 6.8')).toMatchObject({ ok: true, exact: true, comparedWith: '6.8.0' })

  const old = operatorOf(await createDatabase('sqlite', '4.2.0'), `${minimalToml}[modules.mod_mam.pm]`)
  expect((await old.run('database check')).result.databases[0].message).toMatch(
    /tables of MongooseIM 4.2.0.*from 6.0.0. auth.rdbms would fail/,
  )
})

test('a command that meets old tables points to the upgrade', async () => {
  const operator = operatorOf(await createDatabase('sqlite', '4.2.0'))
  for (const command of ['account countUsers --domain localhost', 'domain allDomains'])
    expect((await operator.run(command)).message).toContain('ctl database upgrade')
})
