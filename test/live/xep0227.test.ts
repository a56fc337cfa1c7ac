import { readdirSync } from 'node:fs'
import { xml } from '@xmpp/client'
import { beforeAll, describe, expect, test } from 'vitest'
import { XmppUser } from '../../src/backends/c2s/xmpp-user'
import { atCleanup } from '../harness/cleanup'
import { fixturePath, fixtureText } from '../harness/fixtures'
import { servedRoster, servedVCard } from '../harness/xep0227'
import { logIn, refusalOf, servedArchive } from './chat'
import { isLive, modules, openTenant, services, staticHost } from './server'

// The users have fixed names, so they need a domain of their own.
describe.skipIf(!isLive || staticHost).each(['ejabberd', 'prosody'])('users from %s', (source) => {
  let domain
  let alice
  const account = (username) => ({ username, domain, password: `${username}-old-pw` })
  beforeAll(async () => {
    const tenant = await openTenant()
    domain = tenant.domain
    for (const name of readdirSync(fixturePath(`xep0227/${source}`)))
      tenant.operator.write(
        `export/${name}`,
        fixtureText(`xep0227/${source}/${name}`).replaceAll(`${source}.example`, domain),
      )
    const { result } = await tenant.operator.run('account importXep0227 --filename export')
    expect(result.imported.accounts).toBe(3)
    alice = await logIn(account('alice'))
  })

  test('log in with their old passwords only, and have their rosters, vCards and private storage', async () => {
    expect(await refusalOf({ ...account('bob'), password: 'other' })).toBe('not-authorized')
    expect(await servedRoster(alice)).toEqual([
      { jid: `bob@${domain}`, name: 'Bob <&> Żółw', subscription: 'both', groups: ['Friends', 'Work'] },
      { jid: `carol@${domain}`, ask: 'subscribe', subscription: 'none', groups: [] },
    ])
    expect((await servedVCard(alice)).getChildText('NICKNAME')).toBe('Al 😀')
    const stored = await alice.ask(
      'get',
      undefined,
      xml('query', { xmlns: 'jabber:iq:private' }, xml('prefs', { xmlns: 'example:prefs' })),
    )
    expect(stored.getChild('query').getChild('prefs').getChildText('theme')).toBe('dark ☾')
  })

  test('get what was waiting for them', async () => {
    const carol = new XmppUser(account('carol'), services[0], 20_000)
    atCleanup(() => carol.logOut())
    await carol.logIn()
    const got = []
    carol.connection.on('stanza', (stanza) => got.push(stanza))
    expect(await servedRoster(carol)).toEqual([])
    await carol.send(xml('presence'))
    const requests = () =>
      got.filter(({ attrs }) => attrs.type === 'subscribe').map(({ attrs }) => attrs.from)
    await expect.poll(requests, { timeout: 5000 }).toEqual([`alice@${domain}`])
    // Prosody exports no offline messages.
    if (source === 'prosody') return
    const messages = () =>
      got
        .filter((stanza) => stanza.is('message'))
        .map((each) => [
          each.getChildText('body'),
          ...each.getChildren('delay').map(({ attrs }) => attrs.stamp.slice(0, 19)),
        ])
    await expect.poll(messages, { timeout: 5000 }).toEqual([
      ['while you were out', '2026-12-20T01:58:48'],
      ['and again', '2026-12-20T01:58:48'],
    ])
  })

  test.runIf(source === 'ejabberd')('have their block lists', async () => {
    const answer = await alice.ask('get', undefined, xml('blocklist', { xmlns: 'urn:xmpp:blocking' }))
    expect(answer.getChild('blocklist').children.map(({ attrs }) => attrs.jid)).toEqual([
      'spammer@remote.example',
    ])
  })

  test.runIf(source === 'prosody' && modules.mod_mam?.pm)('are served their archives, in order', async () => {
    const withBob = ['one', 'two <&> 😀', 'three\nlines', 'four']
    expect(await servedArchive(alice)).toEqual([...withBob, 'while you were out', 'and again'])
    expect(await servedArchive(alice, { party: `bob@${domain}` })).toEqual(withBob)
  })
})
