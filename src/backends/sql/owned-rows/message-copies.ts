// The inbox and offline storage hold copies of messages, which a change to the archive does not reach.
import { sql } from 'kysely'
import { type BareJid, formatBareJid } from '../../../formats/xmpp/jid'
import type { TableRows } from '../../../generated/types'
import type { Owners } from '../../archive-store'
import type { Database } from '../database'
import type { Condition } from '../engines/engine'
import { type Removal, scopeOf } from './removal'
import { narrowed } from './scope'

const tables = [
  { table: 'inbox', user: 'luser', domain: 'lserver', room: 'remote_bare_jid' },
  { table: 'offline_message', user: 'username', domain: 'server', room: undefined },
]

async function ofOwners(
  database: Database,
  { jid, territory, isRoom }: Owners & { isRoom: boolean },
  { table, user, domain, room }: (typeof tables)[number],
): Promise<Condition | undefined> {
  if (territory) return sql`${sql.ref(domain)} IN (${sql.join(territory.domains)})`
  if (!jid) return sql`1 = 1`
  if (!isRoom) return database.matching(table, { [domain]: jid.domain, [user]: jid.user })
  return room ? database.matching(table, { [room]: formatBareJid(jid) }) : undefined
}

export async function countCopiesBefore(
  database: Database,
  owners: Owners & { isRoom: boolean },
  microseconds: bigint,
): Promise<TableRows[]> {
  const catalog = await database.catalog()
  const counts = []
  for (const columns of tables) {
    const { table } = columns
    const where = catalog.get(table)?.has('timestamp') && (await ofOwners(database, owners, columns))
    if (!where) continue
    const isOlder: Condition = sql`${where} AND ${sql.ref('timestamp')} < ${microseconds}`
    counts.push({ table, rows: await (await database.forScanOf(table)).count(table, isOlder) })
  }
  return counts.filter(({ rows }) => rows > 0)
}

/** What other people hold of their conversations with this person. */
export async function countCopiesWithOthers(removal: Removal, jid: BareJid): Promise<TableRows[]> {
  const scope = await scopeOf(removal, true)
  const selections = [
    [
      await scope.matching('inbox', { remote_bare_jid: formatBareJid(jid) }),
      await scope.owned('inbox', 'lserver', 'luser'),
    ],
    [
      await scope.fromJid('offline_message', 'from_jid', jid),
      await scope.owned('offline_message', 'server', 'username'),
    ],
  ]
  const counts = []
  for (const [ofPerson, own] of selections) {
    const rows = own && narrowed(ofPerson, sql`NOT ${own.where}`)
    if (rows)
      counts.push({
        table: rows.table,
        rows: await (await removal.database.forScanOf(rows.table)).count(rows.table, rows.where),
      })
  }
  return counts
}
