import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import { expect, test } from 'vitest'
import { expectMeaningKept, fillAs, rowsOf, shapeOf } from '../../harness/old-databases'
import { Operator } from '../../harness/operator'
import { onEachDatabase } from '../../harness/suites'

const upgrade = 'database upgrade --to 6.8.0 --domain old.test --yes'

onEachDatabase(
  'an upgrade',
  (newDatabase) => {
    async function old(version) {
      const database = await fillAs(await newDatabase(version), version)
      const before = await rowsOf(database)
      async function expectUpgraded() {
        expect(await shapeOf(database)).toEqual(await shapeOf(await newDatabase('6.8.0')))
        await expectMeaningKept(database, before)
      }
      return { database, operator: new Operator({ CTL_DATABASE: database.url }), expectUpgraded }
    }

    test('that is killed after each step ends in the same database', async () => {
      const { operator, expectUpgraded } = await old('3.3.0')
      const { steps } = await operator.ask(`${upgrade} --dryRun`)
      for (const kills of steps.keys()) {
        const log = operator.write('audit.log', '')
        const run = operator.start(`${upgrade} --auditLog ${log}`)
        // Two lines for the look at obstacles, and two for a step. Some kills come later, in the next step.
        while (run.child.exitCode === null && readFileSync(log, 'utf8').split('\n').length <= 4)
          await sleep(2)
        if (kills % 5 === 4) await sleep(kills % 30)
        expect((await run.kill()).exit ?? 0, run.stdout()).toBe(0)
      }
      expect((await operator.ask(upgrade)).steps).toEqual([])
      await expectUpgraded()
    }, 300_000)

    test('can be run three times at once', async () => {
      const { operator, expectUpgraded } = await old('3.7.0')
      const runs = await Promise.all([1, 2, 3].map(() => operator.start(upgrade).finished))
      expect(runs.map(({ exit, message }) => message ?? exit)).toEqual([0, 0, 0])
      await expectUpgraded()
    })

    test('waits for a statement that a killed run has left in the server', async () => {
      const { database, operator, expectUpgraded } = await old('4.2.0')
      const isWaiting = () =>
        database.count(
          database.kind === 'mysql'
            ? "information_schema.processlist WHERE db = DATABASE() AND state LIKE '%metadata lock%'"
            : "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
        )
      let second
      // An open transaction holds up the first index build, or change, of this table.
      await database.connection.transaction(async (transaction) => {
        // On PostgreSQL a build does not begin behind a writer, but does wait for an older snapshot.
        if (database.kind === 'postgres')
          await transaction.change(sql`SET TRANSACTION ISOLATION LEVEL REPEATABLE READ`)
        await transaction.count('muc_light_blocking')
        const first = operator.start(upgrade)
        while (!(await isWaiting())) await sleep(20)
        await first.kill()
        second = operator.start(upgrade)
        await sleep(1500)
      })
      expect((await second.finished).exit).toBe(0)
      await expectUpgraded()
    })
  },
  ['postgres', 'mysql'],
)
