import { expect, test } from 'vitest'
import { createDatabase, layoutOf } from '../../harness/databases'
import { namedRows } from '../../harness/named-rows'
import { Operator } from '../../harness/operator'
import { rowsInEveryTable } from '../../harness/sample-rows'
import { onEachDatabase, operatorOf } from '../../harness/suites'

const withoutEvents = (rows) => rows.filter((row) => !row.startsWith('domain_events'))

onEachDatabase('one domain', (newDatabase, kind) => {
  test.each(['its own backup', 'the whole backup'])(
    'is brought back from %s after its removal',
    async (which) => {
      const database = await (await newDatabase()).load()
      const operator = operatorOf(database)
      const before = await namedRows(database)
      await operator.ask(
        `database backup --filename a${which === 'its own backup' ? ' --domain example.test' : ''}`,
      )
      const restore = 'database restore --filename a --domain example.test --yes'
      expect((await operator.run(restore)).code).toBe('domain_not_empty')
      await operator.ask('domain removeDomain --domain example.test --hostType dynamic')
      const events = await database.count('domain_events')

      const { exit, stderr } = await operator.run(restore)
      expect([exit, /restart them/.test(stderr), /does not serve/.test(stderr)]).toEqual([
        0,
        kind !== 'sqlite',
        false,
      ])
      expect(withoutEvents(await namedRows(database))).toEqual(withoutEvents(before))
      expect(await database.count('domain_events')).toBe(events + 1)
      expect((await operator.ask('account listUsers --domain example.test')).sort()).toEqual([
        'erin@example.test',
        'frank@example.test',
      ])
      expect((await operator.run('database restore --filename a --domain exampel.test --yes')).code).toBe(
        'domain_not_found',
      )
    },
  )

  test('whose host type the config lacks is restored with a warning', async () => {
    const source = await (await createDatabase('sqlite')).load()
    await source.query("UPDATE domain_settings SET host_type = 'elsewhere'")
    const operator = operatorOf(await newDatabase())
    await operator.ask(`database backup --filename a --domain example.test --database ${source.url}`)
    const { exit, stderr } = await operator.run('database restore --filename a --yes')
    expect([exit, stderr]).toEqual([0, expect.stringContaining('this config does not serve example.test')])
  })

  test('joins a database whose numbers are taken, with its rows of every table and no others', async () => {
    const layout = layoutOf('postgres', '6.8.0')
    async function filled(database, ...domains) {
      for (const [index, domain] of domains.entries())
        for (const [table, row] of rowsInEveryTable(layout, 'zoë', domain, index + 1))
          await database.insert(table, [row])
      for (const [table, { columns }] of database.kind === 'postgres' ? Object.entries(layout.tables) : [])
        for (const { name } of columns.filter(({ autoIncrement }) => autoIncrement))
          await database.query(`SELECT setval(pg_get_serial_sequence('${table}', '${name}'), 2)`)
      return database
    }
    const source = await filled(await createDatabase('sqlite', '6.8.0'), 'a.test', 'b.test')
    const target = await filled(await newDatabase('6.8.0'), 'c.test')
    const before = await namedRows(target)
    const operator = new Operator({ CTL_DATABASE: source.url })
    await operator.ask(`database copy --domain a.test --to ${target.url} --yes`)

    const ofDomain = (await namedRows(source)).filter((row) => row.includes('a.test'))
    expect(ofDomain.length).toBeGreaterThan(35)
    expect((await namedRows(target)).sort()).toEqual([...before, ...ofDomain].sort())
    expect((await operator.run('database backup --domain d.test --filename a')).code).toBe('domain_not_found')
  })

  test("goes into an empty database, without its users' seats in other domains' rooms", async () => {
    const [source, target] = [await (await newDatabase()).load(), await newDatabase(null)]
    const { stderr } = await operatorOf(source).run(
      `database copy --domain localhost --to ${target.url} --yes`,
    )
    expect(stderr).toMatch(/in other domains' rooms and nodes: muc_light_occupants 3\./)
    const copied = await namedRows(target)
    expect(await namedRows(source)).toEqual(expect.arrayContaining(copied))
    expect([
      await target.count('users'),
      await target.count('mam_message'),
      await target.count('mam_muc_message'),
    ]).toEqual([await source.count("users WHERE server = 'localhost'"), 35, 3])
  })
})
