import { expect, test } from 'vitest'
import { discoveryRow } from '../../harness/clusters'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { startHangingNode } from '../../harness/stand-in-node'
import { onEachDatabase, operatorOf } from '../../harness/suites'

const loaded = async () => (await createDatabase('sqlite')).load()

test('convert looks in discovery_nodes, and its dry run and prompt speak of the crossing', async () => {
  const database = await loaded()
  const operator = new Operator({ CTL_DATABASE: database.url })
  await database.query('DELETE FROM discovery_nodes')
  await database.insert('discovery_nodes', [discoveryRow('a@host', 1, { age: 280 })])
  const before = await database.dump()
  expect((await operator.ask('mam convert --to xml --dryRun')).message).toMatch(
    /crosses between XML and terms.*refused now.*a@host/,
  )
  expect((await operator.run('mam convert --to xml')).stderr).toContain('crosses between XML and terms')
  expect((await operator.ask('mam convert --to eterm --dryRun')).message).toBe(
    'Would convert 47 messages to eterm',
  )
  expect(await operator.run('mam convert --to xml --yes')).toMatchObject({ exit: 1, code: 'node_running' })
  const frozen = `--nodeUrl a@host=${(await startHangingNode()).url} --requestTimeout 1`
  expect((await operator.run(`mam convert --to xml --yes ${frozen}`)).code).toBe('node_running')
  expect(await database.dump()).toEqual(before)

  await database.query('UPDATE discovery_nodes SET updated_timestamp = updated_timestamp - 400')
  expect((await operator.ask('mam convert --to xml --yes')).converted).toBe(47)
})

test('purge says that its cutoff is in the future', async () => {
  const operator = operatorOf(await loaded())
  for (const flags of ['', ' --dryRun', ' --yes'])
    expect((await operator.run(`mam purge --all --before 2062-01-01${flags}`)).stderr).toContain(
      'is in the future',
    )
  expect((await operator.run('mam purge --all --olderThan 1s --dryRun')).stderr).toBe('')
})

test('a mistyped user or room gets a warning, and one with no messages none', async () => {
  const operator = operatorOf(await loaded())
  await operator.ask('account registerUser --username quiet --domain localhost --password pw')
  for (const command of ['mam export', 'mam search', 'mam purge --before 2020-01-01 --yes']) {
    for (const target of [
      '--user alise@localhost',
      '--room loby@muc.localhost',
      '--user lobby@muc.localhost',
    ])
      expect(await operator.run(`${command} ${target}`)).toMatchObject({
        exit: 0,
        stderr: expect.stringContaining('Nothing is known of'),
      })
    expect((await operator.run(`${command} --user quiet@localhost`)).stderr).toBe('')
  }
  expect((await operator.run('gdpr erase --user alise@localhost --yes')).stderr).toContain(
    'Nothing is known of alise@localhost',
  )
})

test('a MUC Light room that does not exist is not found, as on a node', async () => {
  const database = await loaded()
  const operator = operatorOf(database)
  expect(await operator.run('muc_light getRoomMessages --room no@muclight.example.test')).toMatchObject({
    exit: 1,
    code: 'room_not_found',
  })
  await database.query('DELETE FROM mam_muc_message')
  expect((await operator.ask('muc_light getRoomMessages --room team@muclight.example.test')).stanzas).toEqual(
    [],
  )
})

test('an export that has lost lines is imported with a warning', async () => {
  const lines = (await operatorOf(await loaded()).run('mam export')).stdout.match(/.*\n/g)
  const importer = new Operator({ CTL_DATABASE: (await createDatabase('sqlite')).url })
  const imported = async (...parts) => {
    const { exit, stderr, result } = await importer.run('mam import --dryRun', {
      input: parts.flat().join(''),
    })
    expect([exit, result.imported + result.existing]).toEqual([0, parts.flat().length])
    return stderr
  }
  const released = lines.map((line) => line.replace(/,"(more|total)":\w+/, ''))
  expect([await imported(lines), await imported(lines, lines), await imported(released.slice(0, 9))]).toEqual(
    ['', '', ''],
  )
  expect(await imported(lines.slice(0, -1))).toContain('is cut off')
  expect(await imported(lines.slice(7))).toContain('had 47 messages, but 40')
  expect(await imported(lines.slice(0, 3), lines)).toContain('had 47 messages, but 50')
})

onEachDatabase('orphans', (newDatabase) => {
  test('are reported, and purge --orphans removes the ownerless ones only', async () => {
    const database = await (await newDatabase()).load()
    const [owned, sent] = [
      await database.count('mam_message WHERE user_id = 1'),
      await database.count('mam_muc_message WHERE sender_id = 1 AND room_id = 8'),
    ]
    await database.query('DELETE FROM mam_server_user WHERE id IN (1, 10)')
    const operator = operatorOf(database)
    const problems = async () => {
      const { exit, result } = await operator.run('mam verify')
      const count = (code) => result.problems.filter((problem) => problem.code === code).length
      return [exit, count('no_owner'), count('sender_gone')]
    }
    expect(await problems()).toEqual([1, owned + 5, sent])
    expect((await operator.run('mam purge --orphans --all --yes')).exit).toBe(1)
    expect((await operator.ask('mam purge --orphans --dryRun')).deleted).toBe(owned + 5)
    expect((await operator.ask('mam purge --orphans --batchSize 4 --yes')).deleted).toBe(owned + 5)
    expect(await problems()).toEqual([1, 0, sent])
    expect((await database.count('mam_message')) + (await database.count('mam_muc_message'))).toBe(
      47 - owned - 5,
    )
  })
})
