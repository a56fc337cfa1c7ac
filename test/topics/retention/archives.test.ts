import { expect, test } from 'vitest'
import { onEachArchive } from '../../harness/any-archive'
import { APPLY, chat, inRoom, omissionsOf, PLAN, partsOf, store, writePolicy } from '../../harness/retention'
import { element } from '../../harness/stanzas'

const LOBBY = 'lobby@muc.localhost'
const ages = `[default]
  chat = "30d"
  groupchat = "60d"
  [domains."Example.TEST"]
  chat = "forever"
  groupchat = "10d"
  [domains."disabled.test"]
  groupchat = "1y"`

onEachArchive('a retention policy', (newArchive) => {
  test('expires each domain at its own age, and spares what is on hold until the hold is lifted', async () => {
    const archive = await newArchive()
    const { operator } = archive
    // In SQL, a column that was added as NOT NULL has zeros.
    const isSql = archive.backend === 'rdbms'
    const unfilled = isSql ? 'unfilled@localhost' : null
    const stays = [
      chat('bob@localhost', 'carol@localhost', 29, 'young'),
      inRoom(LOBBY, 'bob@localhost', 59, 'young in a room'),
      chat('erin@example.test', 'bob@localhost', 900, 'kept forever'),
      inRoom('old@muclight.disabled.test', 'bob@localhost', 300, "under a disabled domain's longer age"),
    ]
    const held = [
      chat('zoë@localhost', 'bob@localhost', 900, 'her archive'),
      chat('bob@localhost', 'zoë@localhost', 900, 'his copy of her words'),
      chat('bob@localhost', 'witness@remote.example', 900, 'from another server'),
      inRoom('team@muclight.example.test', 'zoë@localhost', 900, "in another domain's room"),
      { ...inRoom(LOBBY, 'zoë@localhost', 900, 'before the sender migration'), with: unfilled },
      inRoom('board@muc.localhost', 'bob@localhost', 900, 'in a held room'),
      { ...inRoom(LOBBY, 'zoë@localhost', 900, "nobody's"), with: unfilled, stanza: element('message') },
    ]
    const goes = [
      ...[31, 32, 33, 34, 35].map((days) => chat('bob@localhost', 'carol@localhost', days)),
      chat('zoe@localhost', 'carol@localhost', 31),
      chat('gus@disabled.test', 'carol@localhost', 31),
      inRoom(LOBBY, 'bob@localhost', 61),
      { ...inRoom(LOBBY, 'bob@localhost', 62), with: unfilled },
      inRoom('team@muclight.example.test', 'bob@localhost', 11),
    ]
    const strays = [
      chat('ann@closed.test', 'bob@localhost', 900, 'not served'),
      inRoom('old@rooms.example.test', 'bob@localhost', 900, 'a former room host'),
    ]
    const { stored, left } = await store(archive, [...stays, ...held, ...strays, ...goes])
    if (isSql)
      await archive.database.query(
        "UPDATE mam_muc_message SET sender_id = 0 WHERE sender_id IN (SELECT id FROM mam_server_user WHERE user_name = 'unfilled')",
      )
    const labels = (...lists) => lists.flat().map(({ label }) => label)
    const bytes = stored.slice(-goes.length).reduce((sum, { payload }) => sum + payload.length, 0)

    writePolicy(
      operator,
      `${ages}\n[hold]\nusers = ["ZOË@localhost"]\nrooms = ["board@muc.localhost"]\nunchecked = ["witness@remote.example"]`,
    )
    for (const command of [PLAN, APPLY]) {
      const { exit, result, stderr } = await operator.run(`${command} --batchSize 3`)
      expect([exit, result.messages, result.bytes]).toEqual([1, goes.length, bytes])
      expect(partsOf(result)).toEqual([
        'chat disabled.test 1 0',
        'chat localhost 6 3',
        'groupchat example.test 1 1',
        'groupchat localhost 2 2',
      ])
      expect(omissionsOf(result)).toEqual([
        'chat closed.test unknown_domain 1',
        'groupchat localhost unknown_sender 1',
        'groupchat rooms.example.test unknown_domain 1',
      ])
      expect(stderr).toContain('Left out: chat of closed.test (1).')
      expect(await left()).toEqual(labels(stays, held, strays, command === PLAN ? goes : []))
    }

    writePolicy(
      operator,
      `${ages}\n[domains."closed.test"]\nserved = false\n[domains."rooms.example.test"]\nserved = false`,
    )
    expect(await operator.ask(`${APPLY} --batchSize 3`)).toMatchObject({
      messages: held.length + strays.length,
      leftOut: [],
    })
    expect(await left()).toEqual(labels(stays))
  })
})

onEachArchive(
  'a retention policy over more archives than one listing has',
  (newArchive, kind) => {
    test('finds every domain', async () => {
      const archive = await newArchive()
      const many = kind === 'cassandra' ? 150 : 1010
      const young = Array.from({ length: many }, (_, index) =>
        chat(`u${index}@localhost`, 'bob@localhost', 1),
      )
      const strays = [...'abcdefgh'].map((letter) => chat(`zed@${letter}.test`, 'bob@localhost', 40))
      await store(archive, [...young, ...strays])
      writePolicy(archive.operator, '[default]\nchat = "30d"')
      expect(omissionsOf((await archive.operator.run(PLAN)).result)).toEqual(
        [...'abcdefgh'].map((letter) => `chat ${letter}.test unknown_domain 1`),
      )
    })
  },
  ['cassandra', 'opensearch'],
)

onEachArchive(
  'a retention policy on the tables of 3.3.0',
  (newArchive) => {
    test("reads the senders from the messages, and leaves those whose room's name is gone", async () => {
      const archive = await newArchive({ version: '3.3.0' })
      const messages = [
        inRoom(LOBBY, 'zoë@localhost', 90, 'hers'),
        inRoom(LOBBY, 'bob@localhost', 90),
        inRoom('gone@muc.localhost', 'bob@localhost', 90),
      ]
      const { left } = await store(
        archive,
        messages.map((each) => ({ ...each, with: null })),
      )
      await archive.database.query("DELETE FROM mam_server_user WHERE user_name = 'gone'")
      writePolicy(archive.operator, '[default]\ngroupchat = "30d"\n[hold]\nunchecked = ["zoë@localhost"]')
      const { exit, result } = await archive.operator.run(APPLY)
      expect([exit, result.messages, result.leftOut]).toMatchObject([1, 1, [{ code: 'no_owner', count: 1 }]])
      expect([await left(), await archive.database.count('mam_muc_message')]).toEqual([['hers'], 2])
    })
  },
  ['mysql'],
)
