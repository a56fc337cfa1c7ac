import { sql } from 'kysely'
import { decodePayload } from '../../archive/payload'
import { archiveKinds, archiveSettings } from '../../archive/settings'
import { jidFormatOfRow, restoreJid } from '../../archive/stored-jid'
import type { Int64 } from '../../db/tables'
import { Unreadable } from '../../xmpp/payload-limits'
import { writeXml } from '../../xmpp/xml'
import { type Cell, type DataKind, type ExportPage, ROWS_PER_PAGE } from '../data-kind'
import { either, narrowed, type Rows, type Scope } from '../scope'
import { roomsThatGo } from './rooms'

interface Message {
  id: Int64
  message: Buffer
  from_jid?: Cell
  remote_bare_jid?: Cell
}

async function referringToSubject(scope: Scope): ReturnType<Scope['referringTo']> {
  return scope.referringTo(await scope.owned('mam_server_user', 'server', 'user_name'), 'id')
}

/** Before the sender migration, a groupchat message does not say whose it is. */
async function warnOfUnknownSenders(scope: Scope): Promise<void> {
  const table = 'mam_muc_message'
  const hasColumn = scope.has(table, 'sender_id')
  if (!scope.has(table) || (hasColumn && !scope.isNullable(table, 'sender_id'))) return
  const unknown = await scope.select(
    { table, where: hasColumn ? sql`sender_id IS NULL` : sql`1 = 1` },
    ['id'],
    sql`LIMIT 1`,
  )
  if (unknown.length === 0) return
  scope.warn(
    'Some groupchat messages have no sender yet, and were passed over. Run `ctl mam migrateSenders` first.',
  )
}

function messageText(scope: Scope, payload: Buffer): string {
  const stanza = decodePayload(payload)
  if (!(stanza instanceof Unreadable)) return writeXml(stanza)
  scope.warn('Some archived messages cannot be decoded, and are exported as stored, in base64.')
  return `base64:${payload.toString('base64')}`
}

async function readPage(
  scope: Scope,
  rows: Rows,
  after: string | undefined,
  columns: string[],
  cellsOf: (message: Message) => string[],
): Promise<ExportPage> {
  const rest = narrowed(rows, sql`id > ${BigInt(after ?? -1)}`)
  const messages = await scope.select<Message>(
    rest,
    ['id', 'message', ...columns],
    sql`ORDER BY id LIMIT ${ROWS_PER_PAGE}`,
  )
  return {
    rows: messages.map((message) => [
      `${message.id}`,
      ...cellsOf(message),
      messageText(scope, message.message),
    ]),
    next: messages.length === ROWS_PER_PAGE ? `${messages.at(-1)?.id}` : undefined,
  }
}

export const archive: DataKind = {
  name: 'message archive',
  priority: 50,
  backends: ({ mod_mam }) =>
    archiveKinds.map(
      (kind) => mod_mam?.[kind] && { backend: mod_mam[kind].backend ?? mod_mam.backend ?? 'rdbms' },
    ),

  async rows(scope) {
    const ofSubject = await referringToSubject(scope)
    const rooms = []
    for (const { domain, user } of await roomsThatGo(scope)) {
      rooms.push(await scope.matching('mam_server_user', { server: domain, user_name: user }))
    }
    const ofRooms = scope.user ? await scope.referringTo(either(...rooms), 'id') : ofSubject
    // As in MongooseIM, what a domain's users wrote in another domain's rooms stays there.
    const isErasing = scope.user && scope.isThorough
    if (isErasing) await warnOfUnknownSenders(scope)
    return [
      ofSubject('mam_message', 'user_id'),
      ofSubject('mam_config', 'user_id'),
      either(
        ofRooms('mam_muc_message', 'room_id'),
        isErasing ? ofSubject('mam_muc_message', 'sender_id') : undefined,
      ),
      scope.isThorough ? ofSubject('mam_server_user', 'id') : undefined,
    ]
  },

  files: [
    {
      name: 'mam_pm.csv',
      columns: ['id', 'from', 'message'],
      async read(scope, user, after) {
        const jidFormat = archiveSettings(scope.settings, 'pm').jidFormat
        const rows = (await referringToSubject(scope))('mam_message', 'user_id')
        return readPage(
          scope,
          rows,
          after,
          ['from_jid', 'remote_bare_jid'],
          ({ from_jid, remote_bare_jid }) => [
            restoreJid(jidFormatOfRow(`${remote_bare_jid}`, jidFormat), user, `${from_jid}`),
          ],
        )
      },
    },
    {
      name: 'mam_muc.csv',
      columns: ['id', 'message'],
      async read(scope, _user, after) {
        await warnOfUnknownSenders(scope)
        return readPage(
          scope,
          (await referringToSubject(scope))('mam_muc_message', 'sender_id'),
          after,
          [],
          () => [],
        )
      },
    },
  ],
}
