import { expect, test } from 'vitest'
import { onEachArchive } from '../../harness/any-archive'
import { createDatabase } from '../../harness/databases'
import { fixturePath } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'
import { archiveOf, exportOf, rosterOf, userOf } from '../../harness/xep0227'

const toml = `[general]\nhosts = ["localhost", "ejabberd.example", "prosody.example"]\n[auth.rdbms]\n[modules.mod_mam.pm]\n${[
  'roster',
  'vcard',
  'private',
  'blocking',
  'offline',
]
  .map((name) => `[modules.mod_${name}]\nbackend = "rdbms"\n`)
  .join('')}`

const load = (operator, path, ...flags) =>
  operator.run(['account', 'importXep0227', '--filename', path, ...flags])
const loadUsers = (operator, users, ...flags) =>
  load(operator, operator.write('in.xml', exportOf(users)), ...flags)
const omitted = ({ result }) => result.leftOut.map(({ what, count, reason }) => `${what} ${count}: ${reason}`)
const opens = async (operator, user, password) =>
  (await operator.ask(['account', 'checkPassword', '--user', user, '--password', password])).correct

onEachDatabase('importing XEP-0227', (newDatabase, kind) => {
  async function fresh() {
    const database = await newDatabase()
    return { database, operator: operatorOf(database, toml) }
  }

  test("ejabberd's export goes in once, as a dry run foretells", async () => {
    const { database, operator } = await fresh()
    const folder = fixturePath('xep0227/ejabberd')
    const counts = {
      accounts: 3,
      contacts: 3,
      subscriptionRequests: 1,
      vCards: 1,
      privateStorage: 1,
      privacyLists: 1,
      offlineMessages: 2,
      archivedMessages: 0,
    }
    const empty = await database.dump()
    expect((await load(operator, folder, '--dryRun')).result.imported).toEqual(counts)
    expect(await database.dump()).toEqual(empty)

    expect(await load(operator, folder)).toMatchObject({ exit: 0, result: { imported: counts, leftOut: [] } })
    expect(await opens(operator, 'alice@ejabberd.example', 'alice-old-pw')).toBe(true)
    expect(
      await database.query("SELECT jid, ask, askmessage FROM rosterusers WHERE username = 'carol'"),
    ).toEqual([{ jid: 'alice@ejabberd.example', ask: 'I', askmessage: 'It is Alice' }])
    expect(
      await database.query(
        'SELECT name, action, value FROM privacy_list l JOIN privacy_list_data d ON d.id = l.id',
      ),
    ).toEqual([{ name: 'blocking', action: 'b', value: 'spammer@remote.example' }])
    expect(await database.query('SELECT lfn, lemail FROM vcard_search')).toEqual([
      { lfn: 'alice żółć', lemail: 'alice@example.org' },
    ])

    await database.query("UPDATE rosterusers SET nick = 'changed since'")
    const before = await database.dump()
    expect(await load(operator, `${folder}/20261220-015849.xml`)).toMatchObject({
      exit: 0,
      result: { existing: counts },
    })
    expect(await database.dump()).toEqual(before)
  })

  test("Prosody's export goes in once, and what has no place is named", async () => {
    const { database, operator } = await fresh()
    const counts = { accounts: 3, contacts: 3, subscriptionRequests: 1, archivedMessages: 12 }
    const first = await load(operator, fixturePath('xep0227/prosody'))
    expect(first).toMatchObject({ exit: 1, result: { imported: counts } })
    expect(first.result.leftOut.map(({ what, users }) => [what, users])).toEqual([
      ["<pubsub xmlns='http://jabber.org/protocol/pubsub#owner'>", ['alice@prosody.example']],
      ["<pubsub xmlns='http://jabber.org/protocol/pubsub'>", ['alice@prosody.example']],
    ])
    expect(await opens(operator, 'bob@prosody.example', 'bob-old-pw')).toBe(true)
    const before = await database.dump()
    expect((await load(operator, fixturePath('xep0227/prosody'))).result.existing).toMatchObject(counts)
    expect(await database.dump()).toEqual(before)
  })

  test("a namesake gets none of somebody's data, unless told so", async () => {
    const { database, operator } = await fresh()
    await operator.ask('account registerUser --username ann --domain localhost --password mine')
    const ann = userOf('Ann', rosterOf("<item jid='x@y'/>") + archiveOf(['private']))
    const refused = await loadUsers(operator, ann)
    expect([refused.exit, refused.stderr]).toEqual([
      1,
      expect.stringMatching(/^ann@localhost is left out: .*--intoExisting/),
    ])
    expect([await database.count('rosterusers'), await database.count('mam_message')]).toEqual([0, 0])
    expect((await loadUsers(operator, ann, '--intoExisting')).result.imported).toMatchObject({
      accounts: 0,
      contacts: 1,
      archivedMessages: 1,
    })
    expect(await opens(operator, 'ann@localhost', 'mine')).toBe(true)
  })

  test('what the database cannot hold is named, and the rest goes in', async () => {
    const { database, operator } = await fresh()
    const items = rosterOf("<item jid='zoe@y'/><item jid='zoë@y'/><item jid='a b@y'/><item jid='ZOE@y'/>")
    const stored = `<query xmlns='jabber:iq:private'><a xmlns='${'n'.repeat(300)}'/><b xmlns='b'/></query>`
    const { exit, result } = await loadUsers(operator, userOf('ann', items + stored))
    const held = {
      contacts: await database.count('rosterusers'),
      privateStorage: await database.count('private_storage'),
    }
    expect(held).toEqual({ contacts: kind === 'mysql' ? 1 : 2, privateStorage: kind === 'sqlite' ? 2 : 1 })
    expect([exit, result.imported]).toMatchObject([1, held])
    expect(result.leftOut.reduce((sum, { count }) => sum + count, held.contacts + held.privateStorage)).toBe(
      6,
    )
  })
})

onEachArchive('an XEP-0227 archive', (newArchive) => {
  test('of several steps in one second keeps its order, in and out, and is not doubled', async () => {
    const { operator } = await newArchive()
    const bodies = Array.from({ length: 1100 }, (_, index) => `m${index}`)
    const ann = userOf('ann', archiveOf(bodies))
    expect((await loadUsers(operator, ann, '--dryRun')).result.imported).toMatchObject({
      accounts: 1,
      archivedMessages: 1100,
    })
    expect((await loadUsers(operator, ann)).result.imported).toMatchObject({
      accounts: 1,
      archivedMessages: 1100,
    })
    expect((await loadUsers(operator, ann)).result.existing).toMatchObject({
      accounts: 1,
      archivedMessages: 1100,
    })
    const { stdout } = await operator.run('account exportXep0227 --filename -')
    expect(stdout.match(/(?<=<body>)m\d+/g)).toEqual(bodies)
  })
})

test('data that the server would not read from SQL is named, and not written', async () => {
  const database = await createDatabase('sqlite')
  const operator = operatorOf(database, `${minimalToml}[modules.mod_roster]\n`)
  const outcome = await loadUsers(
    operator,
    userOf('ann', rosterOf("<item jid='x@y'/>") + archiveOf(['a', 'b'])),
  )
  expect([outcome.exit, ...omitted(outcome)]).toEqual([
    1,
    'contacts 1: modules.mod_roster.backend is mnesia, which ctl cannot reach',
    'archivedMessages 2: the config has no [modules.mod_mam.pm]',
  ])
  expect(await database.count('rosterusers')).toBe(0)
})

test('over HTTP a domain admin reaches only their domain, and no log or output has a secret', async () => {
  const host = new Operator()
  await host.ask('domain addDomain --domain own.test --hostType default')
  await host.ask('domain setDomainPassword --domain own.test --password dompw')
  const server = await host.serve()
  const operator = new Operator({ CTL_ENDPOINT: server.url, CTL_AUTH: 'admin@own.test:dompw' })
  for (const domain of ['own.test', 'localhost'])
    operator.write(`in/${domain}.xml`, exportOf(userOf('ann', archiveOf(['canary']), 'canary'), domain))
  const outcome = await load(operator, 'in')
  expect(omitted(outcome)).toEqual([
    'accounts 1: the domain is not yours',
    'archivedMessages 1: their account was left out',
  ])
  expect(outcome.result.imported).toMatchObject({ accounts: 1, archivedMessages: 1 })
  expect(await load(operator, 'in', '--domain', 'OWN.test')).toMatchObject({
    exit: 0,
    result: { existing: { accounts: 1 } },
  })
  expect(outcome.stdout + outcome.stderr + server.stdout() + server.stderr()).not.toContain('canary')
  expect((await operator.run('account exportXep0227 --filename out.xml')).code).toBe('no_permissions')
  expect(
    (await operator.ask('account exportXep0227 --filename out.xml --domain own.test')).exported.accounts,
  ).toBe(1)
})
