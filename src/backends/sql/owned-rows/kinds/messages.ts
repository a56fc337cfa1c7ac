// Messages that wait for a user, and what the user has read.
import { sql } from 'kysely'
import { formatBareJid } from '../../../../formats/xmpp/jid'
import { formatMicroseconds } from '../../../../support/time'
import type { Int64 } from '../../tables'
import type { Cell, DataKind } from '../data-kind'
import { either } from '../scope'
import { roomsThatGo } from './rooms'

export const inbox: DataKind = {
  name: 'inbox',
  priority: 50,
  rows: async (scope) => [await scope.owned('inbox', 'lserver', 'luser')],
  files: [
    {
      name: 'inbox.csv',
      columns: ['jid', 'content', 'unread_count', 'timestamp'],
      async read(scope) {
        const rows = await scope.select<{
          remote_bare_jid: string
          content: Cell
          unread_count: number
          timestamp: Int64
        }>(
          await scope.owned('inbox', 'lserver', 'luser'),
          ['remote_bare_jid', 'content', 'unread_count', 'timestamp'],
          sql`ORDER BY ${sql.ref('timestamp')}`,
        )
        return {
          rows: rows.map((row) => [
            row.remote_bare_jid,
            `${row.content}`,
            `${row.unread_count}`,
            formatMicroseconds(BigInt(row.timestamp)),
          ]),
        }
      },
    },
  ],
}

export const offline: DataKind = {
  name: 'offline messages',
  priority: 50,
  rows: async (scope) => [
    await scope.owned('offline_message', 'server', 'username'),
    await scope.ownedByJid('offline_markers', 'jid'),
  ],
  files: [
    {
      name: 'offline.csv',
      columns: ['timestamp', 'from', 'to', 'packet'],
      async read(scope, user) {
        const rows = await scope.select<{ timestamp: Int64; from_jid: string; packet: Cell }>(
          await scope.owned('offline_message', 'server', 'username'),
          ['timestamp', 'from_jid', 'packet'],
          sql`ORDER BY id`,
        )
        const inSeconds = (time: Int64) => formatMicroseconds(BigInt(time)).replace(/\.\d+/, '')
        return {
          rows: rows.map((row) => [
            inSeconds(row.timestamp),
            row.from_jid,
            formatBareJid(user),
            `${row.packet}`,
          ]),
        }
      },
    },
  ],
}

export const markers: DataKind = {
  name: 'chat markers',
  priority: 60,
  async rows(scope) {
    const selections = [await scope.owned('smart_markers', 'lserver', 'luser')]
    for (const room of await roomsThatGo(scope)) {
      selections.push(await scope.matching('smart_markers', { to_jid: formatBareJid(room) }))
    }
    return [either(...selections)]
  },
}
