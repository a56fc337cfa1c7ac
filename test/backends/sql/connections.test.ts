import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import Libsql from 'libsql'
import { beforeAll, describe, expect, test } from 'vitest'
import { atCleanup } from '../../harness/cleanup'
import { createDatabase, layoutOf } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { freePort } from '../../harness/processes'
import { DATABASE_PASSWORD, startMariadb, startPostgres } from '../../harness/servers'
import { minimalToml, onEachDatabase } from '../../harness/suites'

const columnQueries = {
  postgres: `SELECT attrelid::regclass::text AS t, attname AS name, format_type(atttypid, atttypmod) AS type, NOT attnotnull AS nullable
    FROM pg_attribute JOIN pg_class c ON c.oid = attrelid WHERE relkind = 'r' AND attnum > 0 AND relnamespace = 'public'::regnamespace ORDER BY attnum`,
  mysql: `SELECT table_name AS t, column_name AS name, column_type AS type, is_nullable = 'YES' AS nullable
    FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position`,
  sqlite: `SELECT t.name AS t, c.name, NOT (c."notnull" OR c.pk) AS nullable FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table'`,
}
const indexQueries = {
  postgres: 'SELECT tablename AS t, indexname AS name FROM pg_indexes',
  mysql:
    'SELECT table_name AS t, index_name AS name FROM information_schema.statistics WHERE table_schema = DATABASE()',
  sqlite: `SELECT tbl_name AS t, name FROM sqlite_master WHERE type = 'index'`,
}

onEachDatabase('database init', (newDatabase, kind) => {
  test('creates the tables of 6.3.3 and of 6.8.0, and then leaves them alone', async () => {
    const database = await newDatabase(null)
    const operator = new Operator({ CTL_DATABASE: database.url })
    expect(await operator.run('account countUsers --domain localhost')).toMatchObject({
      code: 'table_missing',
      message: expect.stringContaining('ctl database init'),
    })
    const wanted = { ...layoutOf(kind, '6.3.3').tables, ...layoutOf(kind, '6.8.0').tables }
    expect((await operator.ask('database init')).tables).toEqual(Object.keys(wanted).sort())

    const [columns, indexes] = [
      await database.query(columnQueries[kind]),
      await database.query(indexQueries[kind]),
    ]
    const summary = ({ name, type, nullable }) => [name, kind !== 'sqlite' && type, Boolean(nullable)]
    for (const [table, layout] of Object.entries(wanted)) {
      expect(columns.filter(({ t }) => t === table).map(summary), table).toEqual(layout.columns.map(summary))
      const named = layout.indexes
        .filter((index) => kind !== 'sqlite' || index.kind !== 'primary')
        .map(({ name }) => name)
      expect(indexes.filter(({ t }) => t === table).map(({ name }) => name)).toEqual(
        expect.arrayContaining(named),
      )
    }

    await operator.ask('account registerUser --domain localhost --username alice --password pw')
    expect(await operator.run('database init')).toMatchObject({ exit: 1, code: 'database_not_empty' })
    expect(await database.count('users')).toBe(1)
  })
})

onEachDatabase(
  'a connection',
  (newDatabase, kind) => {
    test('that fails names the cause, and never the password', async () => {
      const { url } = await newDatabase(null)
      for (const [bad, exit, code] of [
        [url.replace(/:\d+\//, `:${await freePort()}/`), 3, 'database_unreachable'],
        [`${url}?sslmode=require`, 3, 'database_unreachable'],
        [url.replace(DATABASE_PASSWORD, `${DATABASE_PASSWORD}2`), 1, 'database_login_failed'],
        [`${url}x`, 1, 'database_not_found'],
        [url.replace(DATABASE_PASSWORD, `1/${DATABASE_PASSWORD}`), 1, 'invalid_database_url'],
      ]) {
        const outcome = await new Operator().run(['status', '--database', bad])
        expect(outcome, bad).toMatchObject({ exit, code })
        expect(outcome.stdout + outcome.stderr).not.toContain(DATABASE_PASSWORD)
      }
    })

    describe('with TLS', () => {
      let server
      let database
      beforeAll(async () => {
        server = await (kind === 'mysql' ? startMariadb : startPostgres)({ tls: true })
        atCleanup(server.stop)
        database = await createDatabase(server.url, null)
      })

      test.each([
        ['tls.verify_mode = "none"', 0],
        ['tls.required = true', 3],
        ['tls.cacertfile = "CA"', 3],
        ['tls.cacertfile = "CA"\ntls.server_name_indication.host = "localhost"', 0],
        ['tls.cacertfile = "CA"\ntls.server_name_indication.host = "other.test"', 3],
        ['tls.cacertfile = "CA"\ntls.server_name_indication.enabled = false', 0],
      ])('a certificate for localhost at 127.0.0.1, with %j, exits %i', async (tls, exit) => {
        const toml = minimalToml + database.pool() + tls.replace('CA', server.certificate.cert)
        const outcome = await new Operator().configure(toml).run('status')
        expect(outcome).toMatchObject({ exit, stderr: exit ? expect.stringContaining('TLS to') : '' })
      })

      test.each([
        ['require', 0],
        ['verify-ca', 0],
        ['verify-full', 3],
      ])('sslmode=%s exits %i', async (mode, exit) => {
        const url = `${database.url}?sslmode=${mode}&sslrootcert=${server.certificate.cert}`
        expect((await new Operator().run(['status', '--database', url])).exit).toBe(exit)
      })
    })
  },
  ['postgres', 'mysql'],
)

describe('the embedded database', () => {
  test('is made once by racing processes, and is private', async () => {
    const operator = new Operator()
    await Promise.all(
      [...'abcdef'].map((name) =>
        operator.ask(`account registerUser --domain localhost --username ${name} --password pw`),
      ),
    )
    await operator.serve([], {})
    expect(await operator.ask('account countUsers --domain localhost')).toBe(6)
    const files = ['', ...readdirSync(operator.home, { recursive: true })]
    expect(files).toEqual(expect.arrayContaining(['ctl.db', 'ctl.db-wal', 'admin-password']))
    expect(files.filter((file) => statSync(join(operator.home, file)).mode & 0o077)).toEqual([])
  })

  test('from a later release is refused', async () => {
    const operator = new Operator()
    await operator.ask('status')
    new Libsql(join(operator.home, 'ctl.db')).exec('PRAGMA user_version = 99')
    expect(await operator.run('account countUsers --domain localhost')).toMatchObject({
      exit: 1,
      code: 'newer_format',
    })
  })

  test('is never a fall-back for a config without a pool, an empty flag or a mistyped path', async () => {
    const operator = new Operator()
    const count = (...flags) => operator.run(['account', 'countUsers', '--domain', 'localhost', ...flags])
    expect(await count('--config', operator.write('a.toml', minimalToml))).toMatchObject({
      exit: 1,
      code: 'no_database',
    })
    expect(await count('--database', '')).toMatchObject({
      exit: 1,
      stderr: expect.stringContaining('--database is empty'),
    })
    expect(await count('--database', 'sqlite:typo.db')).toMatchObject({
      exit: 3,
      code: 'database_unreachable',
    })
    expect([existsSync(operator.home), existsSync(operator.path('typo.db'))]).toEqual([false, false])
  })
})
