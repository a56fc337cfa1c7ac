// mam_server_user, which gives every user and room its number.

import { sql } from 'kysely'
import { type ArchiveKind, archiveTables } from '../../../formats/archive/settings'
import { type BareJid, formatBareJid } from '../../../formats/xmpp/jid'
import { MAX_NAME_LENGTH } from '../../../formats/xmpp/name-length'
import { groupBy } from '../../../support/lists'
import { byCodePoint } from '../../../support/words'
import type { Database } from '../database'
import { insertNew } from '../insert-rows'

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
  limit: number,
): Promise<number[]> {
  const rows = await database.query
    .selectFrom('mam_server_user')
    .select('id')
    .where('server', 'in', domains)
    .where('id', '>', after)
    .orderBy('id')
    .limit(limit)
    .execute()
  return rows.map(({ id }) => Number(id))
}

/** From the messages themselves, which also finds those whose owner's row is gone. */
export async function archivesWithMessages(
  database: Database,
  kind: ArchiveKind,
  { after, limit, orphans }: { after: number; limit: number; orphans?: boolean },
): Promise<number[]> {
  const [table, owner] = [sql.id(archiveTables[kind].table), sql.id(archiveTables[kind].owner)]
  const isWanted = (archive: unknown) =>
    orphans ? sql`NOT EXISTS (SELECT 1 FROM mam_server_user u WHERE u.id = ${archive})` : sql`1 = 1`
  const following = (archive: unknown) =>
    sql`(SELECT ${owner} FROM ${table} WHERE ${owner} > ${archive} ORDER BY 1 LIMIT 1)`
  // MySQL skips from each archive to the next by itself. Elsewhere, DISTINCT would read the key of every message.
  const listing =
    database.kind === 'mysql' || database.engine.isCockroach?.()
      ? sql`SELECT DISTINCT ${owner} AS archive FROM ${table} WHERE ${owner} > ${after} AND ${isWanted(owner)} ORDER BY 1`
      : sql`WITH RECURSIVE found (archive) AS (
          SELECT ${following(after)} UNION ALL
          SELECT ${following(sql`found.archive`)} FROM found WHERE found.archive IS NOT NULL)
        SELECT archive FROM found WHERE archive IS NOT NULL AND ${isWanted(sql`found.archive`)}`
  const reader = orphans ? await database.forScanOf(archiveTables[kind].table) : database
  const rows = await reader.rows(sql<{ archive: number }>`${listing} LIMIT ${limit}`)
  return rows.map(({ archive }) => Number(archive)).sort((a, b) => a - b)
}

export async function namesOf(database: Database, archives: number[]): Promise<Map<number, BareJid>> {
  if (archives.length === 0) return new Map()
  const list = sql.raw([...new Set(archives)].map(Number).join())
  const rows = await database.rows(
    sql<OwnerRow>`SELECT id, server, user_name FROM mam_server_user WHERE id IN (${list})`,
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
      // While senders are being added, the statistics know nothing of their domain, and a list would scan all of it.
      const query =
        database.engine.seekEach?.(
          'mam_server_user',
          ['server', 'user_name'],
          [users.map(() => domain), users],
          ['id'],
        ) ??
        sql`SELECT id, server, user_name FROM mam_server_user WHERE server = ${domain} AND user_name IN (${sql.join(users)})`
      for (const row of (await database.rows(query)) as OwnerRow[])
        numbers.set(formatBareJid(jidOf(row)), Number(row.id))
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
