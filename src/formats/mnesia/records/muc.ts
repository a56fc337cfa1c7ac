import type { Term } from '../../erlang/term'
import { Unreadable } from '../../xmpp/payload-limits'
import type { JsonObject, Row, Surroundings, TableReader } from '../rows'
import { bareJidOf, jidOf, memberKey, roomOf } from './values'

const texts = ['title', 'description', 'password', 'subject', 'subject_author']
const switches = `allow_change_subj allow_query_users allow_private_messages allow_visitor_status
  allow_visitor_nickchange public public_list persistent moderated members_by_default members_only
  allow_user_invites allow_multiple_sessions password_protected anonymous logging`.split(/\s+/)
const affiliations = { owner: 1, member: 2, admin: 3, outcast: 4, none: 5 }

function optionOf(name: string, value: Term): JsonObject[string] {
  if (texts.includes(name)) return value.text()
  if (switches.includes(name)) return value.boolean()
  if (name === 'max_users') return value.isAtom('none') ? 'none' : Number(value.integer())
  if (name === 'maygetmemberlist') return value.list().map((role) => role.atom())
  throw new Unreadable(`it has the unknown option ${name}`)
}

function affiliationOf(pair: Term, { leaveOut }: Surroundings): Row {
  const [who, standing] = pair.tuple(2)
  const [affiliation, reason] = standing.is('tuple') ? standing.tuple(2) : [standing]
  if (reason?.text()) leaveOut('the reasons given for bans and other affiliations in MUC rooms')
  const jid = jidOf(who)
  return { ...memberKey(jid), resource: jid.resource, aff: affiliation.oneOf(affiliations) }
}

export const mucRoom: TableReader = {
  fields: ['name_host', 'opts'],
  ownerOf: roomOf,
  entriesOf(field, { user, domain }, surroundings) {
    const stored = field('opts').properties()
    const rows = (stored.get('affiliations')?.list() ?? []).map((pair) => affiliationOf(pair, surroundings))
    stored.delete('affiliations')
    const options = Object.fromEntries([...stored].map(([name, value]) => [name, optionOf(name, value)]))
    return [
      {
        table: 'muc_rooms',
        key: { muc_host: domain, room_name: user },
        values: { options },
        parts: [{ table: 'muc_room_aff', idColumn: 'room_id', rows }],
      },
    ]
  },
}

export const mucRegistered: TableReader = {
  fields: ['us_host', 'nick'],
  ownerOf(key) {
    const [user, service] = key.tuple(2)
    return { ...bareJidOf(user), service: service.text() }
  },
  entriesOf: (field, owner) => [
    {
      table: 'muc_registered',
      key: { muc_host: field('us_host').tuple(2)[1].text(), ...memberKey(owner) },
      values: { nick: field('nick').text() },
    },
  ],
}
