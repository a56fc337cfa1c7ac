// MongooseIM's Mnesia tables. Those that are read have the same fields in 6.3.3 and in 6.8.0.
import { parseTerm, type Term } from '../erlang/term'
import { Unreadable } from '../xmpp/payload-limits'
import { lastActivity, passwd } from './records/accounts'
import { mucRegistered, mucRoom } from './records/muc'
import { lightBlocking, lightRoom } from './records/muc-light'
import { privacy } from './records/privacy'
import { roster, rosterVersion } from './records/rosters'
import { offlineMessage, privateStorage } from './records/stored-xml'
import { vcard, vcardSearch } from './records/vcards'
import type { Entry, Owner, Surroundings, TableReader } from './rows'

export const ACCOUNTS_TABLE = 'passwd'

export const tableReaders = new Map<string, TableReader>([
  [ACCOUNTS_TABLE, passwd],
  ['roster', roster],
  ['roster_version', rosterVersion],
  ['vcard', vcard],
  ['vcard_search', vcardSearch],
  ['last_activity', lastActivity],
  ['privacy', privacy],
  ['private_storage', privateStorage],
  ['offline_msg', offlineMessage],
  ['muc_room', mucRoom],
  ['muc_registered', mucRegistered],
  ['muc_light_room', lightRoom],
  ['muc_light_blocking', lightBlocking],
])

/** The state of running nodes, caches, and what only counts or indexes another table. */
export const transientTables = new Set(
  `anonymous bosh_session caps_features external_component jingle_sip_session key mongoose_cluster_id
  muc_light_user_room muc_online_room node_num pubsub_index pubsub_last_item reg_users_counter s2s s2s_shared
  session sm_session stream_mgmt_stale_h`.split(/\s+/),
)

export interface MnesiaRecord {
  owner: Owner
  entries(surroundings: Surroundings): Entry[]
}

/** Throws Unreadable, and so does `entries`. */
export function readRecord(encoded: Buffer): MnesiaRecord {
  const [table, key, ...rest] = parseTerm(encoded).items()
  const reader = table && tableReaders.get(table.atom())
  if (!reader || !key) throw new Unreadable('it is not a record of a table that ctl reads')
  const { fields } = reader
  const values = [key, ...rest]
  const owner = reader.ownerOf(key)
  return {
    owner,
    entries(surroundings) {
      if (values.length !== fields.length)
        throw new Unreadable(`it has an unknown shape: ${fields.length} fields were expected`)
      return reader.entriesOf((name) => values[fields.indexOf(name)] as Term, owner, surroundings)
    },
  }
}
