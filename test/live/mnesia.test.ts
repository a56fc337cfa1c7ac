import { xml } from '@xmpp/client'
import { expect, test } from 'vitest'
import { XmppUser } from '../../src/backends/c2s/xmpp-user'
import { atCleanup } from '../harness/cleanup'
import { fixturePath } from '../harness/fixtures'
import { Operator } from '../harness/operator'
import { servedRoster } from '../harness/xep0227'
import { logIn, refusalOf, servedArchive } from './chat'
import { canControlNode, config, control, createBesideLive, services } from './server'

const MUC = 'http://jabber.org/protocol/muc'
const [lounge, team] = ['lounge@muc.localhost', 'team@muclight.example.org']

/** The backup's rooms are on these hosts, and a host type archives only one kind of room. */
const archivesRoomsOn = (hostType, host) => config.settings.get(hostType)?.modules.mod_mam?.muc?.host === host
const fitsTheBackup =
  canControlNode &&
  archivesRoomsOn('localhost', 'muc.@HOST@') &&
  archivesRoomsOn('dynamic', 'muclight.@HOST@')

const accountOf = (username, domain = 'localhost') => ({
  username,
  domain,
  password: `old-secret-of-${username.replace('ë', 'e')}`,
})
const get = async (user, to, xmlns, ...children) =>
  (await user.ask('get', to, xml('query', { xmlns }, ...children))).getChild('query')

async function startNodeOnImportedData() {
  const database = await createBesideLive()
  const operator = new Operator({ CTL_CONFIG: config.path, CTL_DATABASE: database.url })
  await operator.ask('domain addDomain --domain example.org --hostType dynamic')
  await operator.ask(['mam', 'import', '--filename', fixturePath('mnesia/archive.jsonl')])
  await operator.ask(['database', 'importMnesia', '--filename', fixturePath('mnesia/mnesia.backup')])
  await control('stop')
  atCleanup(() => control('heal'))
  await control('start', database.connection.address.database)
}

test.skipIf(!fitsTheBackup)('a node on SQL serves the users and rooms of a Mnesia backup', async () => {
  await startNodeOnImportedData()
  const service = services.at(-1)
  const accounts = [accountOf('alice'), accountOf('bob'), accountOf('zoë'), accountOf('erin', 'example.org')]
  const [alice, bob, , erin] = await Promise.all(accounts.map((account) => logIn(account, service)))
  expect(await refusalOf({ ...accountOf('alice'), password: 'wrong' }, service)).toBe('not-authorized')

  expect(await servedRoster(alice)).toEqual([
    { jid: 'bob@localhost', name: 'Bob 😀', subscription: 'both', groups: ['Friends', 'Wörk'] },
    { jid: 'carol@localhost', subscription: 'none', ask: 'subscribe', groups: [] },
    { jid: 'zoë@localhost', name: 'Zoë', subscription: 'none', groups: [] },
  ])
  expect(await servedRoster(erin)).toEqual([{ jid: 'dan@example.org', subscription: 'from', groups: [] }])

  const vcard = await bob.ask('get', alice.jid, xml('vCard', { xmlns: 'vcard-temp' }))
  expect(vcard.getChild('vCard').getChildText('FN')).toBe('Alice Żółć & "Co"')
  const bookmarks = await get(
    alice,
    undefined,
    'jabber:iq:private',
    xml('storage', { xmlns: 'storage:bookmarks' }),
  )
  expect(bookmarks.getChild('storage').getChild('conference').attrs.jid).toBe(lounge)
  const blocked = await bob.ask('get', undefined, xml('blocklist', { xmlns: 'urn:xmpp:blocking' }))
  expect(
    blocked
      .getChild('blocklist')
      .children.map(({ attrs }) => attrs.jid)
      .sort(),
  ).toEqual(['spam@evil.test', 'third@evil.test', 'worse.test'])

  const carol = new XmppUser(accountOf('carol'), service, 20_000)
  atCleanup(() => carol.logOut())
  await carol.logIn()
  const waiting = ['While you were out <3 😀', 'Call me'].map((body) =>
    carol.next((stanza) => stanza.getChildText('body') === body),
  )
  await carol.send(xml('presence'))
  expect((await Promise.all(waiting)).map(({ attrs }) => attrs.from)).toEqual([
    'alice@localhost/desk',
    'bob@localhost/desk',
  ])

  const joined = bob.next(({ attrs }) => attrs.from === `${lounge}/Böbby`)
  await bob.send(xml('presence', { to: `${lounge}/Böbby` }, xml('x', { xmlns: MUC })))
  expect((await joined).getChild('x').getChild('item').attrs.affiliation).toBe('member')
  for (const [affiliation, jid] of [
    ['owner', alice.jid],
    ['admin', carol.jid],
    ['outcast', 'spam@evil.test'],
  ]) {
    const list = await get(alice, lounge, `${MUC}#admin`, xml('item', { affiliation }))
    expect(list.children.map(({ attrs }) => attrs.jid)).toEqual([jid])
  }
  expect(await servedArchive(bob, { room: lounge })).toEqual(['Welcome to the lounge', 'Glad to be here'])

  const info = await get(erin, team, 'urn:xmpp:muclight:0#info')
  expect(info.getChild('configuration').getChildText('roomname')).toBe('Téam')
  expect(info.getChild('occupants').children.map((user) => [user.text(), user.attrs.affiliation])).toEqual([
    ['dan@example.org', 'owner'],
    [erin.jid, 'member'],
  ])
  expect((await servedArchive(erin, { room: team })).filter(Boolean)).toEqual(['Hello team'])
})
