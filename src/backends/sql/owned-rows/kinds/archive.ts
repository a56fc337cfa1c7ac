import { sql } from 'kysely'
import {
  decodedSize,
  PAGE_BYTES,
  PAYLOAD_HEAD_BYTES,
  payloadAsText,
} from '../../../../formats/archive/payload'
import { archiveSettings } from '../../../../formats/archive/settings'
import { jidFormatOfRow, restoreJid } from '../../../../formats/archive/stored-jid'
import { contestedNames, type Territory } from '../../../../formats/xmpp/territory'
import type { Condition } from '../../engines/engine'
import type { Int64 } from '../../tables'
import { type Cell, type DataKind, type ExportPage, ROWS_PER_PAGE } from '../data-kind'
import { either, narrowed, type Person, type Rows, type Scope } from '../scope'
import { roomsThatGo } from './rooms'

interface Message {
  id: Int64
  message: Buffer
  from_jid?: Cell
  remote_bare_jid?: Cell
}

const OWNERS = 'mam_server_user'
export const UNKNOWN_SENDERS =
  'Some groupchat messages have no sender yet, and were passed over. Run `ctl mam migrateSenders` first.'

const hasRowsIn = (scope: Scope, table: string, column: string): Condition =>
  scope.has(table)
    ? sql`EXISTS (SELECT 1 FROM ${sql.id(table)} child WHERE child.${sql.id(column)} = mam_server_user.id)`
    : sql`1 = 0`

async function referringToUser(scope: Scope): ReturnType<Scope['referringTo']> {
  return scope.referringTo(await scope.owned(OWNERS, 'server', 'user_name'), 'id')
}

/** The groupchat messages that the user wrote. */
export async function writtenInRooms(scope: Scope): Promise<Rows> {
  return scope.inReachableRooms(
    (await referringToUser(scope))('mam_muc_message', 'sender_id'),
    OWNERS,
    'server',
  )
}

async function rowsOfUser(scope: Scope, { erase, keepArchiveId }: Person): Promise<Rows[]> {
  const ofUser = await referringToUser(scope)
  const rooms = []
  for (const { domain, user } of await roomsThatGo(scope))
    rooms.push(await scope.matching(OWNERS, { server: domain, user_name: user }))
  const ofRooms = await scope.referringTo(either(...rooms), 'id')
  if (erase) await warnOfUnknownSenders(scope)
  // A room has an id in the same table, and its messages would be lost without it.
  const isNoRoom = sql<boolean>`NOT ${hasRowsIn(scope, 'mam_muc_message', 'room_id')}`
  return [
    ofUser('mam_message', 'user_id'),
    ofUser('mam_config', 'user_id'),
    either(ofRooms('mam_muc_message', 'room_id'), erase ? await writtenInRooms(scope) : undefined),
    erase && !keepArchiveId ? narrowed(ofUser(OWNERS, 'id'), isNoRoom) : undefined,
  ]
}

/** As in MongooseIM, what a domain's users wrote in another domain's rooms stays there. */
async function rowsOfDomain(scope: Scope, territory: Territory): Promise<Rows[]> {
  const contested = contestedNames(territory)
  const ownNames = territory.domains.filter((name) => !contested.includes(name))
  const ofOwners = await scope.referringTo(await scope.underAny(OWNERS, 'server', ownNames), 'id')
  // Under a name that two tenants share, an id may be either's. It stays, and only our kind of rows goes.
  async function select(table: string, column: string, names: string[]): Promise<Rows> {
    const shared = await scope.underAny(
      OWNERS,
      'server',
      names.filter((name) => contested.includes(name)),
    )
    const ofShared = await scope.referringTo(narrowed(shared, hasRowsIn(scope, table, column)), 'id')
    return either(ofOwners(table, column), ofShared(table, column))
  }
  return [
    await select('mam_message', 'user_id', territory.domains),
    await select('mam_config', 'user_id', territory.domains),
    await select('mam_muc_message', 'room_id', territory.roomHosts),
    ofOwners(OWNERS, 'id'),
  ]
}

/** Before the sender migration, a groupchat message does not say whose it is. */
async function warnOfUnknownSenders(scope: Scope): Promise<void> {
  const table = 'mam_muc_message'
  const hasColumn = scope.has(table, 'sender_id')
  const unknown = !scope.has(table)
    ? []
    : await scope.select(
        // An upgrade adds the column with zeros.
        { table, where: hasColumn ? sql`(sender_id IS NULL OR sender_id = 0)` : sql`1 = 1` },
        ['id'],
        sql`LIMIT 1`,
      )
  if (unknown.length === 0) return
  scope.warn(UNKNOWN_SENDERS)
}

async function readPage(
  scope: Scope,
  rows: Rows,
  after: string | undefined,
  columns: string[],
  cellsOf: (message: Message) => string[],
): Promise<ExportPage> {
  const rest = narrowed(rows, sql`id > ${BigInt(after ?? -1)}`)
  const heads = !rest
    ? []
    : await scope.database.rows(sql<{ id: Int64; stored: number; head: Buffer }>`
    SELECT id, length(message) AS ${sql.id('stored')}, substr(message, 1, ${sql.lit(PAYLOAD_HEAD_BYTES)}) AS head
    FROM ${sql.id(rest.table)} WHERE ${rest.where} ORDER BY id LIMIT ${ROWS_PER_PAGE}`)
  let bytes = 0
  const last =
    heads.find(({ head, stored }) => {
      bytes += decodedSize(head, Number(stored))
      return bytes > PAGE_BYTES
    }) ?? heads[ROWS_PER_PAGE - 1]
  const page = last ? narrowed(rest, sql`id <= ${BigInt(last.id)}`) : rest
  const messages = await scope.select<Message>(page, ['id', 'message', ...columns], sql`ORDER BY id`)
  return {
    rows: messages.map((message) => [
      `${message.id}`,
      ...cellsOf(message),
      payloadAsText(message.message, scope.warn),
    ]),
    next: last && `${last.id}`,
  }
}

export const archiveFiles = {
  pm: { name: 'mam_pm.csv', columns: ['id', 'from', 'message'] },
  muc: { name: 'mam_muc.csv', columns: ['id', 'message'] },
}

export const archive: DataKind = {
  name: 'message archive',
  priority: 50,

  rows: (scope) =>
    scope.subject.user ? rowsOfUser(scope, scope.subject) : rowsOfDomain(scope, scope.subject),

  files: [
    {
      ...archiveFiles.pm,
      async read(scope, user, after) {
        const jidFormat = archiveSettings(scope.settings, 'pm').jidFormat
        const rows = (await referringToUser(scope))('mam_message', 'user_id')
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
      ...archiveFiles.muc,
      async read(scope, _user, after) {
        await warnOfUnknownSenders(scope)
        return readPage(scope, await writtenInRooms(scope), after, [], () => [])
      },
    },
  ],
}
