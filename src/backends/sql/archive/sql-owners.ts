// mam_server_user, which gives every user and room its number.

import { sql } from 'kysely'
import { type BareJid, formatBareJid } from '../../../formats/xmpp/jid'
import { MAX_NAME_LENGTH } from '../../../formats/xmpp/name-length'
import { groupBy } from '../../../support/lists'
import { byCodePoint } from '../../../support/words'
import { insertNew, isAmong } from '../bulk'
import type { Database } from '../database'

export const ARCHIVES_PER_STEP = 500

/** MySQL keeps these columns as bytes. */
interface OwnerRow {
  id: number
  server: string | Buffer
  user_name: string | Buffer
}

const jidOf = (row: OwnerRow): BareJid => ({ user: `${row.user_name}`, domain: `${row.server}` })

export async function archivesOfDomains(
  database: Database,
  domains: string[],
  after: number,
): Promise<number[]> {
  const rows = await database.query
    .selectFrom('mam_server_user')
    .select('id')
    .where('server', 'in', domains)
    .where('id', '>', after)
    .orderBy('id')
    .limit(ARCHIVES_PER_STEP)
    .execute()
  return rows.map(({ id }) => Number(id))
}

export async function namesOf(database: Database, archives: number[]): Promise<Map<number, BareJid>> {
  if (archives.length === 0) return new Map()
  const rows = await database.rows(
    sql<OwnerRow>`SELECT id, server, user_name FROM mam_server_user WHERE ${isAmong(database, 'id', [...new Set(archives)])}`,
  )
  return new Map(rows.map((row) => [Number(row.id), jidOf(row)]))
}

export async function numbersOf(
  database: Database,
  jids: BareJid[],
  create: boolean,
): Promise<Map<string, number>> {
  const width = (text: string) => (database.kind === 'mysql' ? Buffer.byteLength(text) : [...text].length)
  const fits = (text: string) => text.length * 3 <= MAX_NAME_LENGTH || width(text) <= MAX_NAME_LENGTH
  const wanted = new Map<string, BareJid>()
  for (const jid of jids) if (fits(jid.user) && fits(jid.domain)) wanted.set(formatBareJid(jid), jid)
  const numbers = new Map<string, number>()

  async function lookUp(missing: BareJid[]): Promise<void> {
    for (const [domain, jidsThere] of groupBy(missing, ({ domain }) => domain)) {
      const users = jidsThere.map(({ user }) => user)
      const rows = await database.rows(sql<Omit<OwnerRow, 'server'>>`
        SELECT id, user_name FROM mam_server_user WHERE server = ${domain} AND ${isAmong(database, 'user_name', users)}`)
      for (const row of rows) numbers.set(formatBareJid({ user: `${row.user_name}`, domain }), Number(row.id))
    }
  }

  await lookUp([...wanted.values()])
  if (numbers.size === wanted.size) return numbers
  // In one order, so that runs that create the same names do not deadlock.
  const missing = [...wanted]
    .filter(([name]) => !numbers.has(name))
    .sort(([a], [b]) => byCodePoint(a, b))
    .map(([, jid]) => jid)
  if (!create || missing.length === 0) return numbers
  const rows = missing.map(({ user, domain }) => ({ server: domain, user_name: user }))
  await database.transaction((transaction) => insertNew(transaction, 'mam_server_user', rows), 'new archives')
  await lookUp(missing)
  return numbers
}
