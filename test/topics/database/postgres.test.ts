import { describe, expect, test } from 'vitest'
import { createDatabase } from '../../harness/databases'
import { expectMeaningKept, fillAs, rowsOf, shapeOf } from '../../harness/old-databases'
import { Operator } from '../../harness/operator'
import { behindPgBouncer } from '../../harness/pgbouncer'
import { available } from '../../harness/suites'

const upgrade = 'database upgrade --to 6.8.0 --domain old.test --yes'
const newDatabase = (version) => createDatabase(available.postgres, version)

describe.skipIf(!available.postgres)('an upgrade of PostgreSQL', () => {
  async function expectUpgrade(database, url = database.url) {
    const before = await rowsOf(database)
    const operator = new Operator({ CTL_DATABASE: url })
    await operator.ask(upgrade)
    expect(await shapeOf(database)).toEqual(await shapeOf(await newDatabase('6.8.0')))
    await expectMeaningKept(database, before)
    expect((await operator.ask('database check')).databases[0]).toMatchObject({ exact: true, own: [] })
  }

  test.skipIf(!available.pgbouncer)(
    'works through PgBouncer, as migrateSenders does, and leaves no lock there',
    async () => {
      const database = await fillAs(await newDatabase('3.3.0'), '3.3.0')
      const url = await behindPgBouncer(database.url)
      const operator = new Operator({ CTL_DATABASE: url })
      const locks = () =>
        database.count(
          "pg_locks l JOIN pg_database d ON d.oid = l.database WHERE locktype = 'advisory' AND datname = current_database()",
        )
      const runs = await Promise.all([1, 2, 3].map(() => operator.start('mam migrateSenders --yes').finished))
      expect([runs.map(({ exit }) => exit), await locks()]).toEqual([[0, 0, 0], 0])
      await database.query('UPDATE mam_muc_message SET sender_id = 2 WHERE sender_id IS NULL')
      await expectUpgrade(database, url)
      expect(await locks()).toBe(0)
    },
  )

  test('keeps to a schema other than public, and says when that is off the search path', async () => {
    const old = await fillAs(await newDatabase('3.3.0'), '3.3.0')
    await old.query('ALTER SCHEMA public RENAME TO "Chat"; CREATE SCHEMA public')
    const operator = new Operator({ CTL_DATABASE: old.url })
    for (const command of [upgrade, 'database check'])
      expect((await operator.run(command)).message).toContain('in the schema Chat')

    await old.query(`ALTER DATABASE ${old.connection.address.database} SET search_path = public, "Chat"`)
    const database = await old.reconnected()
    await expectUpgrade(database)
    expect(await database.count("pg_tables WHERE schemaname = 'public'")).toBe(0)
  })

  async function partition(database, name, key) {
    await database.query(`ALTER TABLE ${name} RENAME TO plain;
      CREATE TABLE ${name} (LIKE plain) PARTITION BY HASH (${key});
      CREATE TABLE ${name}_0 PARTITION OF ${name} FOR VALUES WITH (MODULUS 2, REMAINDER 0);
      CREATE TABLE ${name}_1 PARTITION OF ${name} FOR VALUES WITH (MODULUS 2, REMAINDER 1) PARTITION BY HASH (${key});
      CREATE TABLE "${name} 1a" PARTITION OF ${name}_1 FOR VALUES WITH (MODULUS 1, REMAINDER 0);
      INSERT INTO ${name} SELECT * FROM plain; DROP TABLE plain`)
    for (const { name: index, kind, columns } of database.layout.tables[name].indexes)
      await database.query(
        kind === 'primary'
          ? `ALTER TABLE ${name} ADD PRIMARY KEY (${columns})`
          : `CREATE INDEX ${index} ON ${name} (${columns})`,
      )
  }

  test('works on partitioned archive tables, and refuses a partitioned table whose key changes', async () => {
    const database = await fillAs(await newDatabase('3.3.0'), '3.3.0')
    for (const table of ['mam_message', 'mam_muc_message']) await partition(database, table, 'id')
    await expectUpgrade(database)
    expect(await database.count("pg_indexes WHERE tablename = 'mam_muc_message 1a'")).toBe(3)

    const other = await newDatabase('4.2.0')
    await partition(other, 'inbox', 'luser')
    expect((await new Operator({ CTL_DATABASE: other.url }).run(upgrade)).message).toContain(
      'Nothing was changed. inbox is partitioned',
    )
  })

  test('refuses a user who does not own the tables', async () => {
    const database = await newDatabase('6.2.0')
    const url = new URL(database.url)
    url.username = `reader_${url.pathname.slice(1)}`
    await database.query(
      `CREATE ROLE ${url.username} LOGIN PASSWORD '${url.password}'; GRANT ALL ON ALL TABLES IN SCHEMA public TO ${url.username}`,
    )
    expect((await new Operator({ CTL_DATABASE: url.href }).run(upgrade)).message).toMatch(
      /does not own discovery_nodes.*may not create tables/s,
    )
  })
})
