import { createHash, createHmac, pbkdf2Sync, randomBytes } from 'node:crypto'
import { xml } from '@xmpp/client'
import { expect, test } from 'vitest'
import { chat, idAt, pmRow } from '../harness/archives'
import { atCleanup } from '../harness/cleanup'
import { Operator } from '../harness/operator'
import { encodings } from '../harness/stanzas'
import { logIn, say, servedArchive } from './chat'
import { canControlNode, config, control, createBesideLive, services } from './server'

/** As MongooseIM stored a password up to 3.6.2, and as 4.2.0 kept it. */
function oldHash(password) {
  const salt = randomBytes(16)
  const keyOf = (name) =>
    createHmac('sha1', pbkdf2Sync(password, salt, 4096, 20, 'sha1'))
      .update(name)
      .digest()
  const parts = [createHash('sha1').update(keyOf('Client Key')).digest(), keyOf('Server Key'), salt]
  return `==SCRAM==,${parts.map((part) => part.toString('base64'))},4096`
}

test.skipIf(!canControlNode)(
  'a node starts on a database that came from 4.2.0, and serves an old user',
  async () => {
    const [domain] = config.hosts
    const old = await createBesideLive('4.2.0')

    const contact = { username: 'zoë', jid: `bob@${domain}` }
    await old.insert('users', [{ username: 'zoë', password: '', pass_details: oldHash('old secret') }])
    await old.insert('rosterusers', [
      {
        ...contact,
        nick: 'Bob',
        subscription: 'B',
        ask: 'N',
        askmessage: '',
        server: 'N',
        subscribe: '',
        type: 'item',
      },
    ])
    await old.insert(
      'rostergroups',
      ['Wörk', 'Wörk', 'Home'].map((grp) => ({ ...contact, grp })),
    )
    await old.insert('mam_server_user', [{ server: domain, user_name: 'zoë' }])
    const { is_groupchat, ...message } = pmRow(
      1,
      idAt('2021-01-01'),
      encodings.legacyCompressed(chat('from 2021')),
    )
    await old.insert('mam_message', [message])
    await new Operator({ CTL_DATABASE: old.url }).ask(`database upgrade --to 6.8.0 --domain ${domain} --yes`)

    await control('stop')
    atCleanup(() => control('heal'))
    await control('start', old.connection.address.database)
    const user = await logIn({ username: 'zoë', domain, password: 'old secret' }, services.at(-1))
    const roster = () => user.connection.iqCaller.get(xml('query', { xmlns: 'jabber:iq:roster' }))
    const items = (await roster()).getChildren('item')
    expect(
      items.map((item) => [
        item.attrs,
        item
          .getChildren('group')
          .map((group) => group.text())
          .sort(),
      ]),
    ).toEqual([[{ jid: contact.jid, name: 'Bob', subscription: 'both' }, ['Home', 'Wörk']]])
    expect(await servedArchive(user)).toEqual(['from 2021'])

    // Its upserts and inserts fit the new keys and columns.
    await user.ask(
      'set',
      undefined,
      xml('query', { xmlns: 'jabber:iq:roster' }, xml('item', { jid: contact.jid, name: 'Robert' })),
    )
    expect((await roster()).getChild('item').attrs.name).toBe('Robert')
    await say(user, user.jid, 'from today')
    await expect.poll(() => servedArchive(user), { timeout: 10_000 }).toEqual(['from 2021', 'from today'])
  },
)
