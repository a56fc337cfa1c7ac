import { unlessTableIsMissing } from '../../backends/sql/failures'
import { hasRoomRow } from '../../backends/sql/rooms'
import { findUser } from '../../backends/sql/users/user-store'
import type { Call } from '../../deployment/call'
import { formatBareJid } from '../../formats/xmpp/jid'
import { glanceAtDatabases, type Selection } from './selection'

export async function hasMessages({ stores, owners: { jid } }: Selection): Promise<boolean> {
  for (const store of stores) if (jid && (await store.latest(jid, {}, 1)).examined > 0) return true
  return false
}

/** A mistyped name would otherwise look like an empty archive. */
export async function warnIfUnknown(call: Call, selection: Selection): Promise<void> {
  const { jid } = selection.owners
  if (!jid || (await hasMessages(selection))) return
  const isRoom = selection.stores[0]?.kind === 'muc'
  const found = await glanceAtDatabases(call, selection, async (database) =>
    isRoom
      ? (await hasRoomRow(database, 'muc_rooms', jid)) || hasRoomRow(database, 'muc_light_rooms', jid)
      : unlessTableIsMissing(findUser(database, jid)),
  )
  if (!found.some(Boolean))
    call.warn(
      `Nothing is known of the ${isRoom ? 'room' : 'user'} ${formatBareJid(jid)} in the database. Check the spelling.`,
    )
}
