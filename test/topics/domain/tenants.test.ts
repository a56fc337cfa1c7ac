import { readFileSync } from 'node:fs'
import { strFromU8, unzipSync } from 'fflate'
import { expect, test } from 'vitest'
import { chat, pmRow } from '../../harness/archives'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { startCluster } from '../../harness/stand-in-cluster'
import { encodings } from '../../harness/stanzas'
import { onEachDatabase, operatorOf } from '../../harness/suites'

const roomHost = 'muclight.example.test'

async function adminOf(operator, domain) {
  await operator.ask(`domain setDomainPassword --domain ${domain} --password pw`)
  const { url } = await operator.serve()
  return new Operator({ CTL_ENDPOINT: url, CTL_AUTH: `admin@${domain}:pw` })
}

test("a domain cannot be another's room host, in either order, with a config or without", async () => {
  for (const [operator, hostType] of [
    [operatorOf(await createDatabase('sqlite')), 'dynamic'],
    [new Operator(), 'default'],
  ]) {
    const add = async (domain) =>
      (await operator.run(`domain addDomain --domain ${domain} --hostType ${hostType}`)).code
    const codes = [
      await add('b.test'),
      await add('muclight.b.test'),
      await add('muc.c.test'),
      await add('c.test'),
      await add('muc.localhost'),
    ]
    expect(codes).toEqual([
      undefined,
      'domain_is_room_host',
      undefined,
      'domain_is_room_host',
      'domain_is_room_host',
    ])
    expect(await add('chat.b.test')).toBeUndefined()
  }
})

test('the admin of a disabled domain is refused', async () => {
  const database = await (await createDatabase('sqlite')).load()
  const operator = operatorOf(database)
  const admin = await adminOf(operator, 'example.test')
  await operator.ask('domain disableDomain --domain example.test')
  const before = await database.dump()
  for (const argv of [
    'mam search --user erin@example.test',
    'mam purge --domain example.test --before 2099-01-01 --yes',
    'gdpr erase --user erin@example.test --yes',
  ])
    expect(await admin.run(argv), argv).toMatchObject({ exit: 1, code: 'domain_not_found' })
  expect(await database.dump()).toEqual(before)
})

onEachDatabase('tenants', (newDatabase) => {
  /** The room host of example.test is a domain too, whose user has the name of the room there. */
  async function withPair() {
    const database = await (await newDatabase()).load()
    await database.insert('domain_settings', [{ domain: roomHost, host_type: 'dynamic', status: 1 }])
    await database.insert('users', [{ username: 'team', server: roomHost, password: 'pw' }])
    await database.insert('mam_message', [pmRow(10, 1n, encodings.xml(chat('private')))])
    const counts = async () => ({
      rooms: await database.count(`muc_light_rooms WHERE lserver = '${roomHost}'`),
      roomMessages: await database.count(
        'mam_muc_message m JOIN mam_server_user u ON u.id = room_id WHERE room_id = 10',
      ),
      users: await database.count(`users WHERE server = '${roomHost}'`),
      userMessages: await database.count(
        'mam_message m JOIN mam_server_user u ON u.id = user_id WHERE user_id = 10',
      ),
    })
    return { database, operator: operatorOf(database), counts }
  }

  test('of a pair that exists, doctor names it, and neither admin reads the other', async () => {
    const { operator, counts } = await withPair()
    const { steps } = (await operator.run('doctor --requestTimeout 1')).json.data.doctor
    expect(steps).toContainEqual(
      expect.objectContaining({
        status: 'failed',
        code: 'domain_is_room_host',
        message: expect.stringContaining(roomHost),
      }),
    )

    const [inner, outer] = [await adminOf(operator, roomHost), await adminOf(operator, 'example.test')]
    const exported = async (admin, domain) =>
      new Set((await admin.run(`mam export --domain ${domain}`)).stdout.match(/\w+(?=","archive":"team@)/g))
    expect([await exported(inner, roomHost), await exported(outer, 'example.test')]).toEqual([
      new Set(['pm']),
      new Set(['muc']),
    ])
    expect((await inner.run(`mam search --room team@${roomHost}`)).code).toBe('no_permissions')
    expect((await outer.run(`mam search --user team@${roomHost}`)).code).toBe('no_permissions')

    await inner.ask(`mam purge --domain ${roomHost} --before 2099-01-01 --yes`)
    await inner.ask(`gdpr erase --user team@${roomHost} --dropArchiveId --yes`)
    expect(await counts()).toEqual({ rooms: 1, roomMessages: 5, users: 0, userMessages: 0 })
  })

  test.each([
    [roomHost, { rooms: 1, roomMessages: 5, users: 0, userMessages: 0 }],
    ['example.test', { rooms: 0, roomMessages: 0, users: 1, userMessages: 1 }],
  ])("removing %s takes its own data, and leaves the other's, with a node up", async (domain, left) => {
    const { database, operator, counts } = await withPair()
    await operator.ask(
      `domain removeDomain --domain ${domain} --hostType dynamic ${(await startCluster(database)).flags}`,
    )
    expect(await counts()).toEqual(left)
  })

  test("a domain admin's export and erasure stop at another tenant's room, and say so", async () => {
    const database = await (await newDatabase()).load()
    const operator = operatorOf(database)
    const admin = await adminOf(operator, 'localhost')
    const elsewhere = async () => [
      await database.count('mam_muc_message WHERE sender_id = 5 AND room_id = 10'),
      (await database.dump()).inbox.filter(
        (row) => row.includes('Moi aussi') && row.includes('lserver=example.test'),
      ).length,
    ]
    const retrieve = 'gdpr retrievePersonalData --username carol --domain localhost --resultFilepath c.zip'
    const roomText = (who) =>
      strFromU8(unzipSync(readFileSync(who.path('c.zip')))['mam_muc.csv'] ?? new Uint8Array())
    expect((await admin.run(retrieve)).stderr).toContain('left out: mam_muc_message 1')
    await operator.ask(retrieve)
    expect([roomText(admin).includes('Moi aussi'), roomText(operator).includes('Moi aussi')]).toEqual([
      false,
      true,
    ])

    expect((await admin.run('gdpr erase --user carol@localhost --yes')).stderr).toContain(
      'and stay: mam_muc_message 1, inbox 1.',
    )
    expect(await elsewhere()).toEqual([1, 1])
    await operator.ask('gdpr erase --user carol@localhost --yes')
    expect(await elsewhere()).toEqual([0, 0])
  })
})
