import { existsSync, readFileSync, statSync } from 'node:fs'
import { gunzipSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { chat, idAt, pmRow } from '../../harness/archives'
import { createDatabase, layoutOf } from '../../harness/databases'
import { fixturePath } from '../../harness/fixtures'
import { namedRows } from '../../harness/named-rows'
import { fillAs, rowsOf, shapeOf } from '../../harness/old-databases'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { rowsInEveryTable } from '../../harness/sample-rows'
import { encodings } from '../../harness/stanzas'
import { available, onEachDatabase, operatorOf } from '../../harness/suites'

const on = (database) => `--database ${database.url}`
const exactRows = (database) => namedRows(database, { numbers: true })

describe.skipIf(!available.postgres || !available.mysql)('a deployment', () => {
  test.each(['recorded', 'in every table'])(
    'with the rows %s goes from PostgreSQL to MariaDB to a backup to SQLite to PostgreSQL',
    async (rows) => {
      const first = await createDatabase(available.postgres, rows === 'recorded' ? '6.3.3' : '6.8.0')
      if (rows === 'recorded') await first.load()
      else
        for (const [table, row] of rowsInEveryTable(layoutOf('postgres', '6.8.0'), 'zoë', 'a.test', 1))
          await first.insert(table, [row])
      const [mysql, sqlite, last] = await Promise.all(
        ['mysql', 'sqlite', 'postgres'].map((kind) => createDatabase(available[kind], null)),
      )
      const operator = new Operator()
      await operator.ask(`database copy ${on(first)} --yes`, { env: { CTL_COPY_TO: mysql.url } })
      await operator.ask(`database backup ${on(mysql)} --filename all.backup`)
      await operator.ask(`database restore ${on(sqlite)} --filename all.backup --yes`)
      const { rows: count } = await operator.ask(`database copy ${on(sqlite)} --to ${last.url} --yes`)

      const expected = await exactRows(first)
      expect(count).toBe(expected.length)
      for (const database of [mysql, sqlite, last]) {
        expect(await exactRows(database), database.kind).toEqual(expected)
        expect((await operator.ask(`database check ${on(database)}`)).databases[0].exact).toBe(true)
      }
      expect(readFileSync(`${operator.home}/audit.log`, 'utf8')).not.toContain('canary')
    },
  )
})

onEachDatabase('a backup', (newDatabase, kind) => {
  test('restores with its numbers, and new rows get none that is referred to', async () => {
    const source = await (await newDatabase()).load()
    await source.insert('mam_message', [pmRow(500, 1n, encodings.xml(chat('of somebody who is gone')))])
    await source.query('CREATE TABLE mine (a int)')
    const operator = operatorOf(source)
    const { stderr } = await operator.run('database backup --filename all.backup')
    expect(stderr).toMatch(/uploaded files \(the bucket\).*table mine/s)
    expect(statSync(operator.path('all.backup')).mode & 0o777).toBe(0o600)

    const target = await newDatabase(null)
    const restore = `database restore --filename all.backup ${on(target)}`
    expect((await operator.run(restore)).stderr).toContain('Give --yes')
    expect((await operator.ask(`${restore} --dryRun`)).message).toMatch(
      /^Would restore \d+ rows of MongooseIM 6.3.2/,
    )
    expect((await target.connection.catalog()).size).toBe(0)
    await operator.ask(`${restore} --yes`)
    expect(await exactRows(target)).toEqual(await exactRows(source))
    expect((await operator.run(`${restore} --yes`)).code).toBe('database_not_empty')
    await target.insert('mam_server_user', [{ server: 'localhost', user_name: 'new' }])
    expect(await target.count("mam_server_user WHERE user_name = 'new' AND id > 500")).toBe(1)
    await operator.ask(`domain addDomain --domain new.test --hostType dynamic ${on(target)}`)
  })

  test('is of one moment, while rows are being written', async () => {
    const [source, target] = [await newDatabase(), await newDatabase(null)]
    await source.insert(
      'mam_message',
      Array.from({ length: 20_000 }, (_, n) => pmRow(1, idAt('2020-01-01', n), encodings.xml(chat('x')))),
    )
    const operator = new Operator()
    const writeOne = (n) =>
      source.connection.transaction(async ({ query }) => {
        await query
          .insertInto('last')
          .values({ server: 'a', username: `u${n}`, seconds: 1, state: '' })
          .execute()
        await query
          .insertInto('mam_message')
          .values(pmRow(2, BigInt(n), Buffer.of(1)))
          .execute()
        await query
          .insertInto('vcard')
          .values({ server: 'a', username: `u${n}`, vcard: '' })
          .execute()
      })
    const run = operator.start(`database backup ${on(source)} --filename a.backup`)
    let written = 0
    while (run.child.exitCode === null) {
      await writeOne(++written)
      await new Promise(setImmediate)
    }
    await operator.ask(`database restore ${on(target)} --filename a.backup --yes`)
    const [count, ...others] = await Promise.all(
      ['last', 'mam_message WHERE user_id = 2', 'vcard'].map((from) => target.count(from)),
    )
    expect(others).toEqual([count, count])
    expect([count > 0, count < written]).toEqual([true, true])
  })

  test('a copy that is killed leaves no row, and the next one completes', async () => {
    const [source, target] = [await createDatabase('sqlite'), await newDatabase(null)]
    await source.load()
    await source.insert(
      'mam_message',
      Array.from({ length: 30_000 }, (_, n) => pmRow(1, idAt('2020-01-01', n), encodings.xml(chat('x')))),
    )
    const operator = new Operator()
    const copy = `database copy ${on(source)} --to ${target.url} --yes`
    const isWriting = {
      sqlite: () =>
        statSync(`${target.connection.address.path}-wal`, { throwIfNoEntry: false })?.size > 100_000,
      postgres: () =>
        target.count(
          `pg_stat_activity WHERE datname = current_database() AND query LIKE 'COPY "mam_message"%'`,
        ),
      mysql: () =>
        target.count(
          "information_schema.processlist WHERE db = DATABASE() AND info LIKE 'INSERT INTO `mam_message`%'",
        ),
    }
    const run = operator.start(copy)
    await waitFor('the copy to begin', isWriting[kind])
    expect((await run.kill()).exit).toBe(null)
    expect(await exactRows(target)).toEqual([])
    await operator.ask(copy)
    expect(await exactRows(target)).toEqual(await exactRows(source))
  })

  if (kind === 'sqlite') return
  test('of 3.3.0 and of a sender migration by hand comes back as it was', async () => {
    for (const version of ['3.3.0', '4.2.0']) {
      const [source, target] = [await fillAs(await newDatabase(version), version), await newDatabase(null)]
      if (version === '4.2.0') {
        await source.query(
          `ALTER TABLE mam_muc_message ${kind === 'mysql' ? 'MODIFY sender_id INT UNSIGNED' : 'ALTER sender_id DROP NOT NULL'}`,
        )
        await source.query('UPDATE mam_muc_message SET sender_id = NULL')
      }
      const operator = new Operator()
      expect(
        (await operator.run(`database backup ${on(source)} --filename a --domain old.test`)).message,
      ).toContain('ctl database upgrade')
      await operator.ask(`database backup ${on(source)} --filename a`)
      await operator.ask(`database restore ${on(target)} --filename a --yes`)
      expect(await rowsOf(target)).toEqual(await rowsOf(source))
      const columnsOf = async (database) =>
        (await shapeOf(database)).filter((line) => !line.includes(' constraint '))
      expect(await columnsOf(target)).toEqual(await columnsOf(source))
    }
  })
})

test('a file that is cut, damaged or of another kind is refused before anything is written', async () => {
  const operator = operatorOf(await (await createDatabase('sqlite')).load())
  await operator.ask('database backup --filename good')
  const good = readFileSync(operator.path('good'))
  const text = gunzipSync(good).toString('latin1')
  const edited = (from, to) => gzipSync(Buffer.from(text.replace(from, to), 'latin1'))
  const flipped = Buffer.from(good).fill(0, 3000, 3004)
  for (const [bytes, code] of [
    [good.subarray(0, -1), 'backup_damaged'],
    [good.subarray(0, good.length >> 1), 'backup_damaged'],
    [flipped, 'backup_damaged'],
    [edited('alice', 'alicf'), 'backup_damaged'],
    [edited(/\\\..*\n$/, ''), 'backup_damaged'],
    [edited(/$/, 'more\n'), 'backup_damaged'],
    [edited('"type":""', '"type":"int); DROP TABLE users; --"'), 'backup_damaged'],
    [edited('"version":1', '"version":2'), 'newer_format'],
    [gzipSync('a,b\n'), 'not_a_backup'],
    ['a,b\n', 'not_a_backup'],
  ]) {
    const target = await createDatabase('sqlite', null)
    operator.write('bad', bytes)
    for (const mode of ['--dryRun', '--yes'])
      expect((await operator.run(`database restore --filename bad ${mode} ${on(target)}`)).code).toBe(code)
    expect((await target.connection.catalog()).size).toBe(0)
  }
  await operator.ask('database restore --filename good --dryRun --database sqlite:none.db')
  expect(existsSync(operator.path('none.db'))).toBe(false)
})

test('a backup goes through a pipe, and not through an endpoint', async () => {
  const [source, target] = [
    await (await createDatabase('sqlite')).load(),
    await createDatabase('sqlite', null),
  ]
  const operator = new Operator()
  const [writer, reader] = [
    operator.start(`database backup ${on(source)} --filename -`),
    operator.start(`database restore ${on(target)} --filename - --yes`),
  ]
  writer.child.stdout.pipe(reader.child.stdin)
  expect([(await writer.finished).exit, (await reader.finished).exit]).toEqual([0, 0])
  expect(await exactRows(target)).toEqual(await exactRows(source))
  expect(
    (await operator.run(`database backup ${on(source)} --filename ${source.connection.address.path}`)).code,
  ).toBe('same_database')

  const { url } = await operatorOf(source).serve()
  const remote = new Operator({ CTL_ENDPOINT: url, CTL_AUTH: 'admin:secret' })
  const made = remote.path('made')
  for (const argv of [
    `database copy --to sqlite:${made} --yes`,
    ['graphql', `mutation{database{copy(targetUrl: "sqlite:${made}"){rows}}}`],
    ['graphql', `mutation{database{backup(filename: "${made}"){rows}}}`],
    ['graphql', `mutation{database{restore(filename: "${made}"){rows}}}`],
  ])
    expect([(await remote.run(argv)).code, existsSync(made)]).toEqual(['needs_database', false])
})

test('a backup of format 1 restores whole', async () => {
  const target = await createDatabase('sqlite', null)
  await new Operator().ask(
    `database restore --filename ${fixturePath('format-1/database.backup')} ${on(target)} --yes`,
  )
  expect(await exactRows(target)).toEqual(await exactRows(await (await createDatabase('sqlite')).load()))
})
