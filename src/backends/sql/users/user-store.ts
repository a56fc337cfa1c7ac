import { sql } from 'kysely'
import type { BareJid } from '../../../formats/xmpp/jid'
import type { StoredPassword } from '../../../formats/xmpp/passwords'
import type { UserPage } from '../../account-reader'
import type { Database } from '../database'
import type { Condition } from '../engines/engine'

export interface UserRow extends StoredPassword {
  username: string
  server: string
}

export const isPlaintext: Condition = sql`pass_details IS NULL AND length(password) > 0`

/** The row that holds this name's key. On MySQL, which ignores accents, it may be another user's. */
export async function findRowWithKey(
  database: Database,
  { user, domain }: BareJid,
): Promise<UserRow | undefined> {
  const [row] = await database.rows(
    sql<UserRow>`SELECT username, server, password, pass_details FROM users WHERE server = ${domain} AND username = ${user}`,
  )
  return row
}

export function belongsTo(row: Pick<UserRow, 'username' | 'server'>, { user, domain }: BareJid): boolean {
  const same = (stored: string, name: string) => stored === name || stored.toLowerCase() === name
  return same(row.username, user) && same(row.server, domain)
}

export async function findUser(database: Database, jid: BareJid): Promise<UserRow | undefined> {
  const row = await findRowWithKey(database, jid)
  return row && belongsTo(row, jid) ? row : undefined
}

export async function findTakenNames(
  database: Database,
  domain: string,
  names: string[],
): Promise<Set<string>> {
  const rows = await database.query
    .selectFrom('users')
    .select('username')
    .where(await database.matching('users', { server: domain }))
    .where('username', 'in', names)
    .execute()
  return new Set(rows.map(({ username }) => username))
}

export async function insertUsers(database: Database, rows: UserRow[]): Promise<void> {
  await database.query.insertInto('users').values(rows).execute()
}

export async function updatePassword(
  database: Database,
  row: UserRow,
  password: StoredPassword,
): Promise<boolean> {
  const { numUpdatedRows } = await database.query
    .updateTable('users')
    .set(password)
    .where('server', '=', row.server)
    .where('username', '=', row.username)
    .executeTakeFirstOrThrow()
  return numUpdatedRows > 0n
}

export async function countUsers(database: Database, domain: string): Promise<number> {
  return database.count('users', await database.matching('users', { server: domain }))
}

/** In byte order, as MongooseIM lists them, whatever the database's collation. */
export async function listUserNames(database: Database, domain: string, page: UserPage): Promise<string[]> {
  const rows = await database.query
    .selectFrom('users')
    .select('username')
    .where(await database.matching('users', { server: domain }))
    .where(database.engine.asBytes('username'), '>', page.after?.replaceAll('\0', '') ?? '')
    .orderBy(database.engine.asBytes('username'))
    .limit(page.limit ?? Number.MAX_SAFE_INTEGER)
    .offset(page.index ?? 0)
    .execute()
  return rows.map(({ username }) => username)
}
