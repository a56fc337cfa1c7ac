import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import { describe, expect, test } from 'vitest'
import { Database } from '../../../src/backends/sql/database'
import { parseDatabaseUrl } from '../../../src/formats/config/database-address'
import { addOwners, oldRoomRows } from '../../harness/archives'
import { atCleanup } from '../../harness/cleanup'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { DATABASE_PASSWORD, startMariadb, startPostgres, startStandby } from '../../harness/servers'
import { available } from '../../harness/suites'

const PURGE = 'mam purge --all --before 2021-01-01 --batchSize 2 --pause 30ms --yes'

async function started(starting) {
  const server = await starting
  atCleanup(server.stop)
  const connection = await Database.open(parseDatabaseUrl(server.url))
  atCleanup(() => connection.close())
  return { ...server, query: (text) => connection.rows(sql.raw(text)) }
}

async function archiveOn(server) {
  const database = await createDatabase(server.url, '3.3.0')
  await addOwners(database, 'r1@muc.test', 'r2@muc.test', 'r3@muc.test')
  await database.insert('mam_muc_message', oldRoomRows(120))
  return {
    database,
    operator: new Operator({ CTL_DATABASE: database.url }),
    left: () => database.count('mam_muc_message'),
  }
}

/** The purge stands still between `hold` and `release`, and then ends. */
async function expectToWait({ operator, left }, flags, hold, release) {
  const run = operator.start(`${PURGE} ${flags}`)
  await waitFor('the first step', async () => run.child.exitCode !== null || (await left()) < 120)
  await hold()
  await waitFor(
    'the wait',
    () => run.child.exitCode !== null || run.stderr().includes('Waiting: the replica'),
  )
  const before = await left()
  await sleep(1000)
  expect([before > 0, await left(), run.child.exitCode], run.stderr()).toEqual([true, before, null])
  await release()
  const { exit, result, stderr } = await run.finished
  expect([exit, result.deleted, await left()]).toEqual([0, 120, 0])
  expect(stderr).toContain('The replicas have caught up.')
  expect(stderr).not.toContain(DATABASE_PASSWORD)
}

describe.skipIf(!available.postgres)('a job on a PostgreSQL primary', () => {
  test('waits while a standby has paused its replay, or is gone, and outlives a restart', async () => {
    const primary = await started(startPostgres())
    const first = await archiveOn(primary)
    expect(await first.operator.run(`${PURGE} --maxLag 1s`)).toMatchObject({ exit: 1, code: 'no_replicas' })
    const standby = await started(startStandby(primary.url))
    await waitFor(
      'streaming',
      async () => (await primary.query("SELECT 1 FROM pg_stat_replication WHERE state = 'streaming'")).length,
    )
    expect(await first.operator.run(`${PURGE} --maxLag 1s --replica ${primary.url}`)).toMatchObject({
      code: 'not_a_replica',
    })
    const stranger = await archiveOn({ url: available.postgres })
    expect((await stranger.operator.run(`${PURGE} --maxLag 1s --replica ${standby.url}`)).message).toContain(
      'of another database',
    )
    expect([await first.left(), await stranger.left()]).toEqual([120, 120])

    const pause = () => standby.query('SELECT pg_wal_replay_pause()')
    const resume = () => standby.query('SELECT pg_wal_replay_resume()')
    await expectToWait(first, '--maxLag 300ms', pause, resume)
    await expectToWait(await archiveOn(primary), '--maxLag 300ms', standby.halt, standby.resume)

    // To a user without pg_monitor, the primary cannot tell.
    const plain = await archiveOn(primary)
    await plain.database.query(
      "CREATE USER plain PASSWORD 'p'; GRANT ALL ON ALL TABLES IN SCHEMA public TO plain",
    )
    plain.operator.env.CTL_DATABASE = plain.database.url.replace(/ctl:[^@]*/, 'plain:p')
    expect((await plain.operator.run(`${PURGE} --maxLag 1s`)).message).toContain('pg_monitor')
    await expectToWait(plain, `--maxLag 300ms --replica ${standby.url}`, pause, resume)

    const { operator, left } = await archiveOn(primary)
    const run = operator.start(PURGE)
    await waitFor('the first step', async () => (await left()) < 120)
    await primary.halt()
    await waitFor('the retry', () => run.stderr().includes('Trying again for up to 60 s'))
    await primary.resume()
    expect([(await run.finished).exit, await left()]).toEqual([0, 0])
  })
})

describe.skipIf(!available.mysql)('a job on a MariaDB primary', () => {
  test('waits while the replica that it is given has stopped, and outlives a restart', async () => {
    // With a log of statements, too, where a transaction must keep its isolation level.
    const [primary, replica] = await Promise.all([
      started(startMariadb({ options: ['--server-id=1', '--log-bin=log', '--binlog-format=STATEMENT'] })),
      started(startMariadb({ options: ['--server-id=2'] })),
    ])
    const archive = await archiveOn(primary)
    const { operator, left } = archive
    expect(await operator.run(`${PURGE} --maxLag 1s`)).toMatchObject({ code: 'no_replicas' })
    expect(await operator.run(`${PURGE} --maxLag 1s --replica ${replica.url}`)).toMatchObject({
      code: 'not_a_replica',
    })
    await replica.query(`CHANGE MASTER TO MASTER_HOST = '127.0.0.1', MASTER_PORT = ${new URL(primary.url).port},
      MASTER_USER = 'ctl', MASTER_PASSWORD = '${DATABASE_PASSWORD}'`)
    await replica.query('START REPLICA')
    await waitFor(
      'the replica',
      async () => (await replica.query('SHOW REPLICA STATUS'))[0].Seconds_Behind_Master === 0,
    )
    operator.env.CTL_REPLICA = replica.url
    await expectToWait(
      archive,
      '--maxLag 5s',
      () => replica.query('STOP REPLICA SQL_THREAD'),
      () => replica.query('START REPLICA'),
    )

    await archive.database.insert('mam_muc_message', oldRoomRows(120))
    const run = operator.start(PURGE)
    await waitFor('the first step', async () => (await left()) < 120)
    await primary.halt()
    await primary.resume()
    expect((await run.finished).stderr).toContain('Trying again')
    expect([run.child.exitCode, await left()]).toEqual([0, 0])
  })
})
