import type { Database } from '../../backends/sql/database'
import { unlessTableIsMissing } from '../../backends/sql/failures'
import { findUser } from '../../backends/sql/users/user-store'
import type { Call } from '../../deployment/call'
import { type BareJid, formatBareJid } from '../../formats/xmpp/jid'
import type { Selection } from './selection'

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

export async function hasMessages({ stores: [store], owners }: Selection): Promise<boolean> {
  const [archive] = (await store?.archives(owners, -1)) ?? []
  return store !== undefined && archive !== undefined && (await store.latest(archive, {}, 1)).examined > 0
}

/** A mistyped name would otherwise look like an empty archive. */
export async function warnIfUnknown({ warn }: Call, selection: Selection): Promise<void> {
  const {
    database,
    stores,
    owners: { jid },
  } = selection
  if (!jid || (await hasMessages(selection))) return
  const isRoom = stores[0]?.kind === 'muc'
  const exists = isRoom
    ? (await hasRoomRow(database, 'muc_rooms', jid)) || (await hasRoomRow(database, 'muc_light_rooms', jid))
    : await unlessTableIsMissing(findUser(database, jid))
  if (!exists)
    warn(
      `Nothing is known of the ${isRoom ? 'room' : 'user'} ${formatBareJid(jid)} in the database. Check the spelling.`,
    )
}
