import type { BareJid } from '../../formats/xmpp/jid'
import type { Database } from './database'
import { unlessTableIsMissing } from './failures'

const roomTables = {
  muc_rooms: ({ user, domain }: BareJid) => ({ muc_host: domain, room_name: user }),
  muc_light_rooms: ({ user, domain }: BareJid) => ({ lserver: domain, luser: user }),
}

export async function hasRoomRow(
  database: Database,
  table: keyof typeof roomTables,
  room: BareJid,
): Promise<boolean> {
  return Boolean(
    await unlessTableIsMissing(
      database.count(table, await database.matching(table, roomTables[table](room))),
    ),
  )
}
