import { beforeAll, expect, test } from 'vitest'
import { expectMeaningKept, fillAs, releasesOf, rowsOf, shapeOf } from '../../harness/old-databases'
import { Operator } from '../../harness/operator'
import { onEachDatabase } from '../../harness/suites'

onEachDatabase(
  'a release',
  (newDatabase, kind) => {
    let fresh
    beforeAll(async () => {
      fresh = await shapeOf(await newDatabase('6.8.0'))
    })
    // 6.1.0 changed nothing on PostgreSQL, and 6.7.0 only gave up a table, which may stay.
    const alike = {
      '6.6.0': '6.6.0 6.7.0',
      ...(kind === 'postgres' && { '6.0.0': '6.0.0 6.1.0', '6.1.0': '6.0.0 6.1.0' }),
    }

    test.each(Object.keys(releasesOf))(
      '%s is named, and upgraded to 6.8.0 with its rows',
      async (version) => {
        const database = await fillAs(await newDatabase(version), version)
        const operator = new Operator({ CTL_DATABASE: database.url })
        const check = async () => (await operator.ask('database check')).databases[0]
        expect(await check()).toMatchObject({
          releases: (alike[version] ?? releasesOf[version]).split(' '),
          exact: true,
          differences: [],
          own: [],
        })

        const before = await rowsOf(database)
        expect(await operator.ask('database upgrade --to 6.8.0 --domain old.test --yes')).toMatchObject({
          complete: true,
        })
        expect(await shapeOf(database)).toEqual(fresh)
        await expectMeaningKept(database, before)
        expect(await check()).toMatchObject({ releases: ['6.8.0'], exact: true })
        expect((await operator.ask('database upgrade --to 6.8.0')).steps).toEqual([])
      },
    )

    test('is reached from the one before it, with the tables that init gives it', async () => {
      const database = await fillAs(await newDatabase('3.3.0'), '3.3.0')
      const operator = new Operator({ CTL_DATABASE: database.url })
      for (const version of Object.keys(releasesOf).slice(1)) {
        await operator.ask(`database upgrade --to ${version} --domain old.test --yes`)
        const made = await newDatabase(null)
        await new Operator({ CTL_DATABASE: made.url }).ask(`database init --version ${version}`)
        const expected = await shapeOf(await newDatabase(version))
        expect([await shapeOf(database), await shapeOf(made)], version).toEqual([expected, expected])
      }
    }, 300_000)
  },
  ['postgres', 'mysql'],
)
