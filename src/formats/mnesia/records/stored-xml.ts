// The XML that the server keeps for a user.
import { formatJid } from '../../xmpp/jid'
import type { TableReader } from '../rows'
import { bareJidOf, jidOf, userKey, xmlOf } from './values'

export const offlineMessage: TableReader = {
  fields: ['us', 'timestamp', 'expire', 'from', 'to', 'packet', 'permanent_fields'],
  ownerOf: bareJidOf,
  entriesOf: (field, owner) => [
    {
      table: 'offline_message',
      key: { ...userKey(owner), timestamp: field('timestamp').integer() },
      isKeyShared: true,
      values: {
        expire: field('expire').isAtom('never') ? null : field('expire').integer(),
        from_jid: formatJid(jidOf(field('from'))),
        packet: xmlOf(field('packet')),
        permanent_fields: field('permanent_fields').encoded,
      },
    },
  ],
}

export const privateStorage: TableReader = {
  fields: ['usns', 'xml'],
  ownerOf(key) {
    const [user, domain] = key.tuple(3)
    return { user: user.text(), domain: domain.text() }
  },
  entriesOf: (field, owner) => [
    {
      table: 'private_storage',
      key: { ...userKey(owner), namespace: field('usns').tuple(3)[2].text() },
      values: { data: xmlOf(field('xml')) },
    },
  ],
}
