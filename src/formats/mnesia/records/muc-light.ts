import type { Term } from '../../erlang/term'
import { formatBareJid } from '../../xmpp/jid'
import { Unreadable } from '../../xmpp/payload-limits'
import { optionText } from '../light-room-options'
import type { LightRoomOption, Row, TableReader } from '../rows'
import { bareJidOf, memberKey, roomOf } from './values'

/** Every option gets a row, since the server changes one by updating it. */
function configOf(config: Term, options: LightRoomOption[]): Row[] {
  const stored = config.properties()
  const unknown = [...stored.keys()].find((name) => !options.some(({ key }) => key === name))
  if (unknown !== undefined)
    throw new Unreadable(`its option ${unknown} is not in modules.mod_muc_light.config_schema of the config`)
  return options.map(({ key, field, byDefault }) => {
    const value = stored.get(key)
    return { opt: field, val: value ? optionText(value) : byDefault }
  })
}

function occupantOf(pair: Term): Row {
  const [user, affiliation] = pair.tuple(2)
  return { ...memberKey(bareJidOf(user)), aff: affiliation.oneOf({ owner: 1, member: 2 }) }
}

export const lightRoom: TableReader = {
  fields: ['room', 'config', 'aff_users', 'version'],
  ownerOf: roomOf,
  entriesOf: (field, room, { lightRoomOptions }) => [
    {
      table: 'muc_light_rooms',
      key: memberKey(room),
      values: { version: field('version').text() },
      parts: [
        {
          table: 'muc_light_occupants',
          idColumn: 'room_id',
          rows: field('aff_users').list().map(occupantOf),
        },
        {
          table: 'muc_light_config',
          idColumn: 'room_id',
          rows: configOf(field('config'), lightRoomOptions()),
        },
      ],
    },
  ],
}

export const lightBlocking: TableReader = {
  fields: ['user', 'item'],
  ownerOf: bareJidOf,
  entriesOf(field, owner) {
    const [what, who] = field('item').tuple(2)
    const blocked = { what: what.oneOf({ room: 1, user: 2 }), who: formatBareJid(bareJidOf(who)) }
    return [
      {
        table: 'muc_light_blocking',
        key: { ...memberKey(owner), ...blocked },
        isKeyShared: true,
        values: {},
      },
    ]
  },
}
