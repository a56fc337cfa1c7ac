import { expect, test } from 'vitest'
import { addOwners, chat, idAt, pmRow } from '../../harness/archives'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { startNode } from '../../harness/stand-in-node'
import { encodings } from '../../harness/stanzas'
import { minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'

onEachDatabase('changing the archive', (newDatabase) => {
  test('purge deletes exactly the older rows of its selection', async () => {
    const database = await newDatabase()
    await addOwners(database, 'a@localhost', 'room@muc.localhost', 'a@other.test', 'room@muc.other.test')
    const ids = [
      idAt('2020-01-01', -2),
      idAt('2020-01-01', -1, 255),
      idAt('2020-01-01', 0, 0),
      idAt('2020-01-01', 1),
    ]
    const message = Buffer.from('never read')
    await database.insert(
      'mam_message',
      [1, 3, 99].flatMap((user) => ids.map((id) => pmRow(user, id, message))),
    )
    await database.insert(
      'mam_muc_message',
      [2, 4].flatMap((room_id) => ids.map((id) => ({ id, room_id, sender_id: 1, nick_name: '', message }))),
    )
    const operator = operatorOf(database, `${minimalToml}[modules.mod_mam.pm]`)
    const purge = async (flags) =>
      (await operator.ask(`mam purge ${flags}`, { env: { TZ: 'Asia/Tokyo' } })).deleted
    const left = async () =>
      (
        await database.query(
          'SELECT user_id AS owner, id FROM mam_message UNION ALL SELECT room_id, id FROM mam_muc_message ORDER BY 1, 2',
        )
      )
        .map(({ owner, id }) => `${owner}.${ids.indexOf(BigInt(id))}`)
        .join(' ')

    expect((await operator.run('mam purge --domain localhost --before 2020-01-01')).stderr).toContain(
      '4 messages of localhost from before 2020-01-01T00:00:00.000000Z',
    )
    expect(await purge('--domain localhost --before 2020-01-01 --dryRun')).toBe(4)
    expect(await purge('--domain localhost --before 2020-01-01T00:00 --batchSize 1 --pause 1ms --yes')).toBe(
      4,
    )
    expect(await left()).toBe('1.2 1.3 2.2 2.3 3.0 3.1 3.2 3.3 4.0 4.1 4.2 4.3 99.0 99.1 99.2 99.3')
    expect(await purge('--room room@muc.other.test --before 2020-01-01T00:00:00.000001Z --yes')).toBe(3)
    expect(await purge('--user a@other.test --olderThan 30d --yes')).toBe(4)
    expect(await purge('--all --before 2020-01-01T09:00+09:00 --yes')).toBe(2)
    expect(await left()).toBe('1.2 1.3 2.2 2.3 4.3 99.2 99.3')
  })

  test('every command gets through more archives, and larger messages, than one step takes', async () => {
    const database = await newDatabase()
    const users = Array.from({ length: 1100 }, (_, n) => ({ server: 'localhost', user_name: `u${n}` }))
    await database.insert('mam_server_user', users)
    await database.insert(
      'mam_message',
      users
        .flatMap((_, n) =>
          n % 550 < 5 ? pmRow(n + 1, idAt('2020-01-01'), encodings.xml(chat('x'.repeat(10 ** 6)))) : [],
        )
        .slice(0, 6),
    )
    await database.insert(
      'mam_message',
      users.map((_, n) => pmRow(n + 1, idAt('2021-01-01'), encodings.xml(chat(`${n}`)))),
    )
    const operator = new Operator({ CTL_DATABASE: database.url })
    expect((await operator.ask('mam export --domain localhost --filename a.jsonl')).exported).toBe(1106)
    expect((await operator.ask('mam convert --to compressed --domain localhost --yes')).converted).toBe(1106)
    expect((await operator.ask('mam verify --domain localhost')).examined).toBe(1106)
    expect((await operator.ask('mam search --user u0@localhost')).messages[0].body).toHaveLength(10 ** 6)
    expect((await operator.ask('mam stats')).months).toEqual([
      { month: '2020-01', messages: 6 },
      { month: '2021-01', messages: 1100 },
    ])
    expect((await operator.ask('mam purge --domain localhost --before 2022-01-01 --yes')).deleted).toBe(1106)
    expect((await operator.ask('mam import --filename a.jsonl')).imported).toBe(1106)
  })

  test('convert goes through every format and changes no message, nor a row that it cannot read', async () => {
    const database = await (await newDatabase()).load()
    await database.insert('mam_message', [
      pmRow(1, 1n, Buffer.of(131, 80, 0)),
      pmRow(1, 2n, encodings.current(chat('bell \x07'))),
    ])
    const operator = operatorOf(database)
    const exported = async () =>
      (await operator.run('mam export')).stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line))
    const withoutPayloads = (records) => records.map(({ payload, ...rest }) => rest)
    const before = await exported()
    for (const [to, start, skipped] of [
      ['xml', /^PG/, ['1', '2']],
      ['eterm', /^g2/, ['1']],
      ['compressed', /^g1/, []],
    ]) {
      const { result, stderr } = await operator.run(`mam convert --to ${to} --yes`)
      expect(result.problems.map(({ id }) => id)).toEqual(skipped)
      if (to !== 'compressed') expect(stderr).toContain(`db_message_format = "mam_message_${to}"`)
      const after = await exported()
      expect(after.filter(({ id, payload }) => !start.test(payload) && id.length > 1)).toEqual([])
      expect([withoutPayloads(after), after[0].payload]).toEqual([withoutPayloads(before), before[0].payload])
    }
  })
})

test.each([
  '--olderThan 0d',
  '--olderThan -1d',
  '--olderThan 30',
  '--olderThan 3m',
  '--before 2020-02-30',
  '--before 01/02/2020',
  '--before 2020-01-01 --domain localhost',
  '--yes',
])('purge --all %s is refused', async (flags) => {
  const database = await (await createDatabase('sqlite')).load()
  expect((await operatorOf(database).run(`mam purge --all ${flags} --yes`)).exit).toBe(1)
  expect(await database.count('mam_message')).toBe(39)
})

test('convert does not cross between XML and terms while a node answers', async () => {
  const database = await (await createDatabase('sqlite')).load()
  const flags = `--yes --nodeUrl a@localhost=${(await startNode()).url}`
  const before = await database.dump()
  expect(await operatorOf(database).run(`mam convert --to xml ${flags}`)).toMatchObject({
    exit: 1,
    code: 'node_running',
  })
  expect(await database.dump()).toEqual(before)
  expect((await operatorOf(database).ask(`mam convert --to eterm ${flags}`)).converted).toBe(47)
})
