import { sql } from 'kysely'
import { element } from '../../../../formats/xmpp/element'
import { type BareJid, formatBareJid } from '../../../../formats/xmpp/jid'
import { writeXml } from '../../../../formats/xmpp/xml'
import { timestampId } from '../../../../support/time'
import { byCodePoint } from '../../../../support/words'
import type { Int64 } from '../../tables'
import { findUser } from '../../users/user-store'
import type { Scope } from '../scope'

const OWNER = 1

interface Named {
  luser: string
  lserver: string
}

interface Room extends Named {
  id: Int64
  version: string
}

const jidOf = ({ luser, lserver }: Named): string => formatBareJid({ user: luser, domain: lserver })

/** What a node does when a member goes: the room gets a new version, and never stays without an owner. */
export async function leaveLightRooms(scope: Scope, user: BareJid): Promise<void> {
  const { database } = scope
  const ofTheirRooms = await scope.referringTo(
    await scope.owned('muc_light_occupants', 'lserver', 'luser'),
    'room_id',
  )
  const version = timestampId()
  const rooms = await scope.select<Room>(
    ofTheirRooms('muc_light_rooms', 'id'),
    ['id', 'luser', 'lserver', 'version'],
    sql`ORDER BY id`,
  )
  for (const room of rooms) {
    const id = BigInt(room.id)
    await database.change(sql`UPDATE muc_light_rooms SET version = ${version} WHERE id = ${id}`)
    const occupants = await database.rows(
      sql<Named & { aff: number }>`SELECT luser, lserver, aff FROM muc_light_occupants WHERE room_id = ${id}`,
    )
    const owners = occupants.filter(({ aff }) => aff === OWNER).map(jidOf)
    const [heir] = occupants
      .filter(({ aff }) => aff !== OWNER)
      .sort((a, b) => byCodePoint(a.luser, b.luser) || byCodePoint(a.lserver, b.lserver))
    const mayPromote = scope.settings.modules.mod_muc_light?.promote_on_last_owner_leave ?? true
    if (!heir || !mayPromote || owners.join() !== formatBareJid(user)) continue

    const seat = await database.matching('muc_light_occupants', { lserver: heir.lserver, luser: heir.luser })
    await database.change(
      sql`UPDATE muc_light_occupants SET aff = ${OWNER} WHERE room_id = ${id} AND ${seat}`,
    )
    await tellNewOwner(scope, room, version, heir, user)
  }
}

/** The notice that a node would have left in the new owner's inbox. */
async function tellNewOwner(
  scope: Scope,
  room: Room,
  version: string,
  heir: Named,
  leaver: BareJid,
): Promise<void> {
  const { database } = scope
  const options = scope.settings.modules.mod_inbox
  const entry = await scope.matching('inbox', {
    lserver: heir.lserver,
    luser: heir.luser,
    remote_bare_jid: jidOf(room),
  })
  if (!entry || (options && !(options.aff_changes && options.groupchat.includes('muclight')))) return

  const id = timestampId()
  const changes = element(
    'x',
    { xmlns: 'urn:xmpp:muclight:0#affiliations' },
    element('prev-version', {}, room.version),
    element('version', {}, version),
    element('user', { affiliation: 'owner' }, jidOf(heir)),
    element('user', { affiliation: 'none' }, formatBareJid(leaver)),
  )
  const attributes = { from: jidOf(room), id, to: jidOf(heir), type: 'groupchat' }
  const content = Buffer.from(writeXml(element('message', attributes, changes, element('body', {}))))
  const now = BigInt(Date.now()) * 1000n
  const timestamp = sql.ref('timestamp')
  const box = scope.has('inbox', 'box') ? sql`, box = 'inbox'` : sql``
  const updated = await database.change(sql`
    UPDATE inbox SET msg_id = ${id}, content = ${content}, ${timestamp} = ${now}, unread_count = unread_count + 1 ${box}
    WHERE ${entry.where}`)
  if (updated > 0 || !options || !(await findUser(database, { user: heir.luser, domain: heir.lserver })))
    return
  // An inbox that cannot hold these names has no entry for the room, from a node or from us.
  if (!(await database.canHold('inbox', 'luser', jidOf(heir) + jidOf(room)))) return
  await database.change(sql`
    INSERT INTO inbox (luser, lserver, remote_bare_jid, msg_id, content, ${timestamp}, unread_count)
    VALUES (${heir.luser}, ${heir.lserver}, ${jidOf(room)}, ${id}, ${content}, ${now}, 1)`)
}
