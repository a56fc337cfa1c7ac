import { xml } from '@xmpp/client'

/** An export of one host, with these users. */
export const exportOf = (users, host = 'localhost') =>
  `<server-data xmlns='urn:xmpp:pie:0'><host jid='${host}'>${users}</host></server-data>`

export const userOf = (name, content = '', password = 'pw') =>
  `<user name='${name}' password='${password}'>${content}</user>`

export const rosterOf = (items) => `<query xmlns='jabber:iq:roster'>${items}</query>`

export const archiveOf = (bodies, stamp = '2024-05-06T07:08:09Z') =>
  `<archive xmlns='urn:xmpp:pie:0#mam'>${bodies
    .map(
      (body) =>
        `<result xmlns='urn:xmpp:mam:2' id='x'><forwarded xmlns='urn:xmpp:forward:0'><delay xmlns='urn:xmpp:delay' stamp='${stamp}'/><message xmlns='jabber:client' from='bob@remote.example/r'><body>${body}</body></message></forwarded></result>`,
    )
    .join('')}</archive>`

/** The roster that a server gives a logged-in user. */
export async function servedRoster(user) {
  const answer = await user.ask('get', undefined, xml('query', { xmlns: 'jabber:iq:roster' }))
  return answer
    .getChild('query')
    .getChildren('item')
    .map((item) => ({
      ...item.attrs,
      groups: item
        .getChildren('group')
        .map((group) => group.text())
        .sort(),
    }))
    .sort((a, b) => a.jid.localeCompare(b.jid))
}

export const servedVCard = async (user) =>
  (await user.ask('get', undefined, xml('vCard', { xmlns: 'vcard-temp' }))).getChild('vCard')
