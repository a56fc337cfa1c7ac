// An inbox row holds the last message of a conversation. In a room, that is in every member's inbox.
import { sql } from 'kysely'
import { decodePayload } from '../../../formats/archive/payload'
import { attributeOf, type Element, element } from '../../../formats/xmpp/element'
import { type BareJid, formatBareJid } from '../../../formats/xmpp/jid'
import { Unreadable } from '../../../formats/xmpp/payload-limits'
import { writeXml } from '../../../formats/xmpp/xml'
import type { Int64 } from '../tables'
import { writtenInRooms } from './kinds/archive'
import { either, narrowed, type Scope } from './scope'

export interface InboxText {
  key: { lserver: string; luser: string; remote_bare_jid: string }
  content: Buffer
  stanza: Element
}

/** By the JID of each room in whose archive the user has messages: its id, and their nicks there. */
export type Rooms = Map<string, { id: number; nicks: string[] }>

export async function roomsWrittenIn(scope: Scope): Promise<Rooms> {
  const rooms: Rooms = new Map()
  const written = await writtenInRooms(scope)
  if (!written) return rooms
  const rows = await scope.database.rows(sql<{
    id: Int64
    user_name: string
    server: string
    nick_name: string
  }>`
    SELECT room.id, room.user_name, room.server, written.nick_name FROM mam_server_user room
    JOIN (SELECT DISTINCT room_id, nick_name FROM mam_muc_message WHERE ${written.where}) written ON written.room_id = room.id`)
  for (const { id, user_name, server, nick_name } of rows) {
    const jid = `${user_name}@${server}`
    rooms.set(jid, { id: Number(id), nicks: [...(rooms.get(jid)?.nicks ?? []), `${nick_name}`] })
  }
  return rooms
}

function archiveIdIn(stanza: Element, room: string): bigint | undefined {
  const mark = stanza.children.find(
    (child) => typeof child !== 'string' && child.name === 'stanza-id' && attributeOf(child, 'by') === room,
  )
  const digits = mark && attributeOf(mark as Element, 'id')
  if (!digits || !/^[0-7]?[0-9A-V]{1,12}$/.test(digits)) return undefined
  return [...digits].reduce((id, digit) => id * 32n + BigInt(Number.parseInt(digit, 32)), 0n)
}

/** The same for archives outside SQL, with the ids of the messages. */
export type RoomsElsewhere = Map<string, { ids: Set<bigint>; nicks: Set<string> }>

/** The rows, in other people's inboxes, that hold a groupchat message of this user. */
export async function findInboxTexts(
  scope: Scope,
  user: BareJid,
  elsewhere: RoomsElsewhere,
): Promise<InboxText[]> {
  if (!scope.has('inbox', 'content')) return []
  const jid = formatBareJid(user)
  const rooms = await roomsWrittenIn(scope)
  const written = await writtenInRooms(scope)
  const verdicts = new Map<string, boolean>()

  async function isTheirs(stanza: Element, room: string): Promise<boolean> {
    const from = attributeOf(stanza, 'from') ?? ''
    // MUC Light names the sender. MUC gives at most a nick, which somebody else may have taken since.
    if (from === `${room}/${jid}`) return true
    const [known, other] = [rooms.get(room), elsewhere.get(room)]
    const id = archiveIdIn(stanza, room)
    if (id === undefined)
      return [...(known?.nicks ?? []), ...(other?.nicks ?? [])].some((nick) => from === `${room}/${nick}`)
    if (other?.ids.has(id)) return true
    if (!known) return false
    const key = `${known.id} ${id}`
    if (!verdicts.has(key))
      verdicts.set(
        key,
        (await scope.select(narrowed(written, sql`room_id = ${known.id} AND id = ${id}`), [])).length > 0,
      )
    return verdicts.get(key) === true
  }

  const candidates = either(
    await scope.underAny('inbox', 'remote_bare_jid', [...rooms.keys(), ...elsewhere.keys()]),
    {
      table: 'inbox',
      where: scope.database.engine.contains('content', Buffer.from(`/${jid}`)),
    },
  )
  const rows = await (await scope.database.forScanOf('inbox')).rows(sql<
    InboxText['key'] & { content: Buffer }
  >`
    SELECT lserver, luser, remote_bare_jid, content FROM inbox WHERE ${candidates?.where}`)
  const texts = []
  for (const { content, ...key } of rows) {
    const stanza = decodePayload(Buffer.from(content))
    const isOwnRow = key.luser === user.user && key.lserver === user.domain
    if (isOwnRow || stanza instanceof Unreadable || attributeOf(stanza, 'type') !== 'groupchat') continue
    if (await isTheirs(stanza, key.remote_bare_jid)) texts.push({ key, content, stanza })
  }
  return texts
}

/** The rows stay, with their box and their unread count, and hold an empty message from the room. */
export function clearInboxTexts(scope: Scope, texts: InboxText[]): Promise<number> {
  return scope.database.transaction(async (transaction) => {
    let cleared = 0
    for (const { key, content, stanza } of texts) {
      const attributes = {
        from: key.remote_bare_jid,
        id: attributeOf(stanza, 'id') ?? '',
        to: `${key.luser}@${key.lserver}`,
        type: 'groupchat',
      }
      const empty = Buffer.from(writeXml(element('message', attributes, element('body', {}))))
      // Unless a newer message has taken its place meanwhile.
      cleared += await transaction.change(
        sql`UPDATE inbox SET content = ${empty} WHERE ${await transaction.matching('inbox', key)} AND content = ${content}`,
      )
    }
    return cleared
  })
}
