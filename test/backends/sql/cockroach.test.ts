import { expect, test } from 'vitest'
import { Operator } from '../../harness/operator'
import { onEachDatabase } from '../../harness/suites'

// No CockroachDB is at hand. These shadow the parts of PostgreSQL in which it is known to differ.
const disguise = [
  'CREATE SCHEMA disguise',
  "CREATE FUNCTION disguise.version() RETURNS text RETURN 'CockroachDB CCL v23.1.11 (x86_64-pc-linux-gnu)'",
  'CREATE VIEW disguise.pg_class AS SELECT oid, relname, relkind, relnamespace, NULL::boolean AS relispartition FROM pg_catalog.pg_class WHERE relnamespace = 2200',
  "CREATE FUNCTION disguise.pg_advisory_xact_lock(bigint) RETURNS void LANGUAGE plpgsql AS $$ BEGIN RAISE 'unknown function'; END $$",
]

onEachDatabase(
  'a server that says it is CockroachDB',
  (newDatabase) => {
    test('has its tables found, and is asked for no advisory lock', async () => {
      const database = await (await newDatabase()).load()
      for (const statement of disguise) await database.query(statement)
      await database.query(
        `ALTER DATABASE ${database.connection.address.database} SET search_path = public, disguise, pg_catalog`,
      )
      const operator = new Operator({ CTL_DATABASE: database.url })
      expect((await operator.run('status')).json.data.status.databaseVersion).toBe('CockroachDB 23.1.11')
      await operator.ask('account removeUser --user alice@localhost')
      expect(await database.count('mam_message WHERE user_id = 1')).toBe(0)
    })
  },
  ['postgres'],
)
