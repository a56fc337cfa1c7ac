import { existsSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { addOwners, oldRoomRows } from '../../harness/archives'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { freePort, waitFor } from '../../harness/processes'
import { available, operatorOf } from '../../harness/suites'

/** The pause would end after the time is up, so exactly one step is taken. */
const ONE_STEP = '--pause 1h --maxTime 10min'

async function oldArchive(server = 'sqlite', version = '3.3.0') {
  const database = await createDatabase(server, version)
  await addOwners(database, 'r1@muc.test', 'r2@muc.test', 'r3@muc.test')
  await database.insert(
    'mam_muc_message',
    oldRoomRows(30).map((row) => (version === '3.3.0' ? row : { ...row, sender_id: 1 })),
  )
  return {
    database,
    operator: Object.assign(new Operator({ CTL_DATABASE: database.url }), { reusesProcess: true }),
  }
}

describe('--maxTime', () => {
  test('stops between two batches, says what is left, and a second run goes on', async () => {
    const { database, operator } = await oldArchive()
    const stopped = await operator.run(`mam migrateSenders --batchSize 7 ${ONE_STEP} --yes`)
    expect(stopped).toMatchObject({
      exit: 1,
      code: 'time_limit',
      message: 'Stopped at --maxTime. Migrating: 7 of 30 messages. That leaves 23. Run it again to go on.',
    })
    expect(stopped.json.errors[0].extensions).toMatchObject({ done: 7, left: 23, unit: 'messages' })
    expect((await operator.ask('mam migrateSenders --batchSize 7 --maxTime 1h --yes')).migrated).toBe(23)

    const purge = 'mam purge --all --before 2021-01-01 --batchSize 4 --yes'
    expect((await operator.run(`${purge} ${ONE_STEP}`)).message).toContain(
      '4 of 30 messages. That leaves 26.',
    )
    expect(await database.count('mam_muc_message')).toBe(26)
    expect((await operator.ask(purge)).deleted).toBe(26)
  })

  test('stops every other job too, and leaves no part of a file or a restore', async () => {
    const source = await (await createDatabase('sqlite')).load()
    const operator = operatorOf(source)
    await source.insert(
      'users',
      ['p', 'q'].map((username) => ({ username, server: 'localhost', password: 'plain' })),
    )
    await operator.ask('mam export --filename archive.jsonl')
    await operator.ask('account exportUsers --filename users.csv')
    await operator.run('account exportXep0227 --filename users.xml')
    await operator.ask('database backup --filename all.backup')
    await operator.ask('domain addDomain --domain gone.test --hostType dynamic')
    const empty = await createDatabase('sqlite', null)
    for (const argv of [
      'mam export --filename out',
      'mam verify',
      'mam stats',
      'mam import --filename archive.jsonl',
      'mam convert --to eterm --yes',
      'account exportUsers --filename out',
      'account exportXep0227 --filename out',
      'account importUsers --filename users.csv',
      'account importXep0227 --filename users.xml',
      'account hashPasswords --yes',
      'database backup --filename out',
      `database restore --filename all.backup --database ${empty.url} --yes`,
      `database copy --to ${empty.url} --yes`,
    ]) {
      expect(await operator.run(`${argv} --batchSize 1 ${ONE_STEP}`), argv).toMatchObject({
        exit: 1,
        code: 'time_limit',
      })
      expect(existsSync(operator.path('out')), argv).toBe(false)
    }
    expect(await empty.dump()).toEqual({})
    expect(await source.count("users WHERE password = 'plain'")).toBe(1)
    expect(
      (await operator.run(`domain removeDomain --domain gone.test --hostType dynamic ${ONE_STEP}`)).message,
    ).toContain('That leaves 0 rows')
  })
})

test.skipIf(!available.postgres)('an upgrade that is stopped says how many steps are left', async () => {
  const { operator } = await oldArchive(available.postgres)
  const { steps } = await operator.ask('database upgrade --to 3.4.0 --dryRun')
  const { message } = await operator.run(`database upgrade --to 3.4.0 ${ONE_STEP} --yes`)
  expect(message).toContain(`That leaves ${steps.length} steps`)
  expect((await operator.ask('database upgrade --to 3.4.0 --batchSize 7 --yes')).rows).toBe(30)
})

test('a mistake in the pace is refused before anything changes', async () => {
  const { database, operator } = await oldArchive()
  for (const [flags, complaint] of [
    ['--replica sqlite:other.db', '--replica needs --maxLag'],
    ['--maxLag 1s', 'no replica to watch'],
    ['--maxTime 5m', 'minutes or months'],
    ['--batchSize 0', '1 or more'],
  ])
    expect((await operator.run(`mam purge --all --olderThan 1d --yes ${flags}`)).stderr, flags).toContain(
      complaint,
    )
  expect(await database.count('mam_muc_message')).toBe(30)
})

test.skipIf(!available.postgres)(
  'a job outlives its replica of `ctl serve`, for a bounded time',
  async () => {
    const { database, operator } = await oldArchive(available.postgres, '6.3.3')
    const port = await freePort()
    let server = await operator.serve(['--port', `${port}`])
    const client = new Operator({ CTL_ENDPOINT: server.url, CTL_AUTH: 'admin:secret' })
    async function killedDuring(flags) {
      const before = await database.count('mam_muc_message')
      const run = client.start(`mam purge --all --olderThan 1d --batchSize 1 --pause 100ms --yes ${flags}`)
      await waitFor('a step', async () => (await database.count('mam_muc_message')) < before)
      await server.kill()
      await waitFor('the retry', () => run.stderr().includes('Trying again'))
      return run
    }
    expect(await (await killedDuring('--retryFor 500ms')).finished).toMatchObject({
      exit: 3,
      code: 'endpoint_unreachable',
    })

    server = await operator.serve(['--port', `${port}`])
    const run = await killedDuring('--keep kept.jsonl')
    await operator.serve(['--port', `${port}`])
    expect(await run.finished).toMatchObject({
      exit: 0,
      stderr: expect.stringContaining('A step was repeated'),
    })
    expect(await database.count('mam_muc_message')).toBe(0)
  },
)
