import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { expect, test } from 'vitest'
import { XmppUser } from '../../../src/backends/c2s/xmpp-user'
import { atCleanup } from '../../harness/cleanup'
import { createDatabase } from '../../harness/databases'
import { fixtureText } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { startProsody } from '../../harness/prosody'
import { available, minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'
import { servedRoster, servedVCard } from '../../harness/xep0227'

const modeOf = (path) => statSync(path).mode & 0o777

onEachDatabase('exporting XEP-0227', (newDatabase) => {
  test("a real server's data comes back the same, and adds nothing to where it came from", async () => {
    const [source, target] = [await (await newDatabase()).load(), await newDatabase()]
    const [from, to] = [operatorOf(source), operatorOf(target)]
    const { exported, leftOut } = await from.ask(
      'account exportXep0227 --domain localhost --filename out.xml',
    )
    const path = from.path('out.xml')
    expect([leftOut, modeOf(path)]).toEqual([[], 0o600])
    expect(exported).toMatchObject({
      contacts: await source.count("rosterusers WHERE server = 'localhost' AND ask <> 'I'"),
      subscriptionRequests: await source.count("rosterusers WHERE server = 'localhost' AND ask = 'I'"),
      offlineMessages: await source.count("offline_message WHERE server = 'localhost'"),
      archivedMessages: await source.count(
        "mam_message m JOIN mam_server_user u ON u.id = m.user_id WHERE server = 'localhost'",
      ),
    })
    expect((await from.ask(`account importXep0227 --filename ${path}`)).existing).toEqual(exported)
    expect((await to.ask(`account importXep0227 --filename ${path}`)).imported).toEqual(exported)

    const [before, after] = [await source.dump(), await target.dump()]
    for (const table of [
      'users',
      'rosterusers',
      'rostergroups',
      'vcard',
      'vcard_search',
      'private_storage',
      'privacy_default_list',
    ])
      expect(after[table], table).toEqual(before[table].filter((row) => /\bserver=localhost\b/.test(row)))
    await to.ask('account exportXep0227 --domain localhost --filename out.xml')
    expect(readFileSync(to.path('out.xml'), 'utf8')).toBe(readFileSync(path, 'utf8'))
  })
})

test('what cannot be exported is named, and the file stays readable', async () => {
  const database = await (await createDatabase('sqlite')).load()
  await database.query("UPDATE users SET pass_details = 'broken' WHERE username = 'bob'")
  await database.query("UPDATE vcard SET vcard = '<vCard' WHERE username = 'alice'")
  await database.query(
    "UPDATE private_storage SET data = '<a xmlns=\"a\">' || char(1) || '</a>' WHERE username = 'alice'",
  )
  const operator = operatorOf(
    database,
    `${minimalToml}[modules.mod_roster]\n[modules.mod_private]\n[modules.mod_vcard]\nbackend = "rdbms"\n`,
  )
  const { exit, result, stderr } = await operator.run(
    'account exportXep0227 --domain localhost --filename out.xml',
  )
  expect(stderr).toContain(
    'No offlineMessages of localhost are exported: the config has no [modules.mod_offline].',
  )
  expect([exit, ...result.leftOut.map(({ what }) => what)]).toEqual([
    1,
    'contacts',
    'subscriptionRequests',
    'vCards',
    'privateStorage',
    'accounts',
  ])
  expect((await operator.ask('account importXep0227 --filename out.xml')).existing).toEqual(result.exported)
})

test('nothing is written for no accounts, or into a folder that has files', async () => {
  const operator = new Operator()
  for (const flags of ['--filename out', '--filename out --perUser'])
    expect((await operator.run(`account exportXep0227 ${flags}`)).code).toBe('empty_export')
  expect(readdirSync(operator.directory)).toEqual(['home'])
  await operator.ask('account registerUser --username ann --domain localhost --password pw')
  operator.write('out/other', '')
  expect((await operator.run('account exportXep0227 --filename out --perUser')).code).toBe('folder_not_empty')
  expect(existsSync(operator.path('out/ann@localhost.xml'))).toBe(false)
})

test.skipIf(!available.xmpp)('real Prosody reads the export, and users log in there', async () => {
  const operator = new Operator()
  operator.write(
    'in.xml',
    fixtureText('xep0227/ejabberd/20261220-015849_ejabberd_example.xml').replaceAll(
      'ejabberd.example',
      'bare.localhost',
    ),
  )
  await operator.ask('domain addDomain --domain bare.localhost --hostType default')
  await operator.ask('account importXep0227 --filename in.xml')
  await operator.ask('account registerUser --username dave --domain bare.localhost --password dave-old-pw')
  await operator.ask('account exportXep0227 --filename out --perUser')
  expect([modeOf(operator.path('out')), modeOf(operator.path('out/dave@bare.localhost.xml'))]).toEqual([
    0o700, 0o600,
  ])

  const { service } = await startProsody({ xep0227: operator.path('out') })
  async function logIn(username, password = `${username}-old-pw`) {
    const user = new XmppUser({ username, domain: 'bare.localhost', password }, service, 20_000)
    atCleanup(() => user.logOut())
    await user.logIn()
    return user
  }
  await expect(logIn('dave', 'other')).rejects.toMatchObject({ condition: 'not-authorized' })
  expect(await servedRoster(await logIn('dave'))).toEqual([])
  const alice = await logIn('alice')
  expect(await servedRoster(alice)).toEqual([
    { jid: 'bob@bare.localhost', name: 'Bob <&> Żółw', subscription: 'both', groups: ['Friends', 'Work'] },
    { jid: 'carol@bare.localhost', ask: 'subscribe', subscription: 'none', groups: [] },
  ])
  expect((await servedVCard(alice)).getChildText('FN')).toBe('Alice Żółć')
})
