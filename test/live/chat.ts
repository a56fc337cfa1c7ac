import { setTimeout as sleep } from 'node:timers/promises'
import { xml } from '@xmpp/client'
import { XmppUser } from '../../src/backends/c2s/xmpp-user'
import { atCleanup } from '../harness/cleanup'
import { waitFor } from '../harness/processes'
import { modules, services, staticHost, unique } from './server'

export async function logIn(account, service = services[0]) {
  const user = new XmppUser(account, service, 20_000)
  atCleanup(() => user.logOut())
  await user.logIn()
  await user.send(xml('presence'))
  return user
}

export const isOnline = (user) => user.connection.status === 'online'
export const untilOffline = (user) => waitFor(`${user.jid} to be thrown out`, () => !isOnline(user), 10_000)
export const refusalOf = (account, service) =>
  logIn(account, service).then(
    () => 'logged in',
    ({ condition }) => condition,
  )

export const say = (user, to, body, type = 'chat') =>
  user.send(xml('message', { to, type, id: unique('m') }, xml('body', {}, body)))

/** Keeps sending until the session ends. Settles once some messages are out. */
export async function keepChatting(user, send) {
  let rounds = 0
  const chat = async () => {
    for (; isOnline(user) && rounds < 500; rounds++) await Promise.allSettled([send(rounds), sleep(100)])
  }
  chat()
  await waitFor('the first messages', () => rounds > 5)
}

/** The bodies that the server serves from the user's archive or a room's, by XEP-0313. */
export async function servedArchive(user, { room, party } = {}) {
  const xmlns = 'urn:xmpp:mam:2'
  const queryid = unique('q')
  const bodies = []
  const collect = (stanza) => {
    const result = stanza.getChild('result', xmlns)
    if (result?.attrs.queryid === queryid)
      bodies.push(result.getChild('forwarded').getChild('message').getChildText('body'))
  }
  user.connection.on('stanza', collect)
  const field = (name, value) => xml('field', { var: name }, xml('value', {}, value))
  const filter =
    party &&
    xml('x', { xmlns: 'jabber:x:data', type: 'submit' }, field('FORM_TYPE', xmlns), field('with', party))
  await user.ask('set', room, xml('query', { xmlns, queryid }, filter))
  user.connection.off('stanza', collect)
  return bodies
}

/** A room of the kind that the host archives, with both users in it. Undefined if it archives none. */
export async function openRoom({ operator, domain, made }, owner, guest) {
  const pattern = modules.mod_mam?.muc?.host
  if (!pattern) return undefined
  const room = `${unique('ctl-live')}@${pattern.replace('@HOST@', domain)}`
  const isLight = pattern === (modules.mod_muc_light?.host ?? 'muclight.@HOST@')
  if (isLight) {
    const occupants = xml('occupants', {}, xml('user', { affiliation: 'member' }, guest.jid))
    await owner.ask('set', room, xml('query', { xmlns: 'urn:xmpp:muclight:0#create' }, occupants))
  } else {
    const muc = 'http://jabber.org/protocol/muc'
    const join = async (user, nick) => {
      const joined = user.next(({ attrs }) => attrs.from === `${room}/${nick}`)
      await user.send(xml('presence', { to: `${room}/${nick}` }, xml('x', { xmlns: muc })))
      await joined
    }
    await join(owner, 'owner')
    await owner.ask(
      'set',
      room,
      xml('query', { xmlns: `${muc}#owner` }, xml('x', { xmlns: 'jabber:x:data', type: 'submit' })),
    )
    await join(guest, 'guest')
  }
  if (staticHost) {
    made.push(room)
    atCleanup(async () => {
      await operator.run(`${isLight ? 'muc_light' : 'muc'} deleteRoom --room ${room}`)
      await operator.ask(`mam purge --room ${room} --before 2099-01-01 --yes`)
    })
  }
  return room
}
