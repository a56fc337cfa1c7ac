import { sql } from 'kysely'
import type { BareJid } from '../../../../formats/xmpp/jid'
import type { DataKind } from '../data-kind'
import { either, narrowed, type Rows, type Scope } from '../scope'
import { leaveLightRooms } from './leave-light-rooms'

/** The MUC Light rooms whose last member is the user. MongooseIM destroys such a room when it empties. */
async function emptiedRooms(scope: Scope): Promise<Rows> {
  const seats = scope.user && (await scope.owned('muc_light_occupants', 'lserver', 'luser'))
  const ofTheirRooms = await scope.referringTo(seats, 'room_id')
  const isAlone = sql<boolean>`(SELECT count(*) FROM muc_light_occupants o WHERE o.room_id = muc_light_rooms.id) = 1`
  return narrowed(ofTheirRooms('muc_light_rooms', 'id'), isAlone)
}

export async function roomsThatGo(scope: Scope): Promise<BareJid[]> {
  const rooms = await scope.select<{ luser: string; lserver: string }>(await emptiedRooms(scope), [
    'luser',
    'lserver',
  ])
  return rooms.map(({ luser, lserver }) => ({ user: luser, domain: lserver }))
}

export const mucLight: DataKind = {
  name: 'MUC Light rooms',
  priority: 50,
  async rows(scope) {
    const rooms = either(await scope.hosted('muc_light_rooms', 'lserver'), await emptiedRooms(scope))
    const ofRooms = await scope.referringTo(rooms, 'id')
    return [
      await scope.owned('muc_light_blocking', 'lserver', 'luser'),
      either(
        await scope.owned('muc_light_occupants', 'lserver', 'luser'),
        ofRooms('muc_light_occupants', 'room_id'),
      ),
      ofRooms('muc_light_config', 'room_id'),
      ofRooms('muc_light_rooms', 'id'),
    ]
  },
  onUserRemoval: leaveLightRooms,
}

export const muc: DataKind = {
  name: 'MUC rooms',
  priority: 50,
  async rows(scope) {
    const ofRooms = await scope.referringTo(await scope.hosted('muc_rooms', 'muc_host'), 'id')
    const held = scope.isThorough ? await scope.owned('muc_room_aff', 'lserver', 'luser') : undefined
    const affiliations = await scope.inReachableRooms(held, 'muc_rooms', 'muc_host')
    return [
      either(
        await scope.owned('muc_registered', 'lserver', 'luser'),
        await scope.hosted('muc_registered', 'muc_host'),
      ),
      either(affiliations, ofRooms('muc_room_aff', 'room_id')),
      ofRooms('muc_rooms', 'id'),
    ]
  },
}
