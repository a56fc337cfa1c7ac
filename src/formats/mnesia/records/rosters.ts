import { formatJid } from '../../xmpp/jid'
import type { TableReader } from '../rows'
import { bareJidOf, jidOf, userKey } from './values'

const subscriptions = { both: 'B', to: 'T', from: 'F', none: 'N' }
const requests = { subscribe: 'S', unsubscribe: 'U', both: 'B', out: 'O', in: 'I', none: 'N' }

export const roster: TableReader = {
  fields: ['usj', 'us', 'jid', 'name', 'subscription', 'ask', 'groups', 'askmessage', 'xs'],
  ownerOf: (key) => bareJidOf(key.tuple(2)[0]),
  entriesOf(field, owner, { leaveOut }) {
    if (field('xs').list().length > 0) leaveOut('the extra XML elements of roster items')
    const groups = new Set(
      field('groups')
        .list()
        .map((group) => group.text()),
    )
    groups.delete('')
    return [
      {
        table: 'rosterusers',
        // The contact in the key is the prepared one.
        key: { ...userKey(owner), jid: formatJid(jidOf(field('usj').tuple(2)[1])) },
        values: {
          nick: field('name').text(),
          subscription: field('subscription').oneOf(subscriptions),
          ask: field('ask').oneOf(requests),
          askmessage: field('askmessage').text(),
        },
        parts: [{ table: 'rostergroups', rows: [...groups].map((grp) => ({ grp })) }],
      },
    ]
  },
}

export const rosterVersion: TableReader = {
  fields: ['us', 'version'],
  ownerOf: bareJidOf,
  entriesOf: (field, owner) => [
    { table: 'roster_version', key: userKey(owner), values: { version: field('version').text() } },
  ],
}
