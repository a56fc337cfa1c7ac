import { element, encodings, groupchat } from './stanzas'

export const idAt = (time, microseconds = 0, node = 1) =>
  (BigInt(Date.parse(time)) * 1000n + BigInt(microseconds)) * 256n + BigInt(node)

export const chat = (body) =>
  element('message', { to: 'bob@localhost', type: 'chat' }, element('body', {}, body))

export function pmRow(user_id, id, message, more = {}) {
  return {
    id,
    user_id,
    from_jid: '/res',
    remote_bare_jid: 'bob',
    remote_resource: '',
    direction: 'O',
    message,
    is_groupchat: false,
    ...more,
  }
}

export const anyEncoding = (n) => Object.values(encodings)[n % 5]

/** Groupchat rows as 3.3.0 has them, in every encoding. Row n is from User(n % 7). */
export function oldRoomRows(count) {
  return Array.from({ length: count }, (_, n) => ({
    id: idAt('2020-01-01', n),
    room_id: 1 + (n % 3),
    nick_name: 'nick',
    message: anyEncoding(n)(groupchat(`User${n % 7}@Example.com/res`, element('body', {}, `${n}`))),
  }))
}

export async function addOwners(database, ...jids) {
  for (const jid of jids)
    await database.insert('mam_server_user', [{ user_name: jid.split('@')[0], server: jid.split('@')[1] }])
}

/** For `any-archive`. Message n is in one of three rooms, from User(n % 7), and has no sender, as in 3.3.0. */
export function oldRoomMessages(count, encode) {
  return Array.from({ length: count }, (_, n) => ({
    kind: 'muc',
    owner: `r${n % 3}@muc.localhost`,
    id: idAt('2020-01-01', n),
    from: `r${n % 3}@muc.localhost/nick${n % 7}`,
    with: null,
    payload: encode(groupchat(`User${n % 7}@Example.com/res`, element('body', {}, `${n}`))),
  }))
}

export const withSenders = (messages) =>
  messages.map((each, n) => ({ ...each, with: `user${n % 7}@example.com` }))

export function incoming(owner, id, payload, from = 'bob@other.org/res') {
  return { kind: 'pm', owner, id, from, with: from, payload }
}
