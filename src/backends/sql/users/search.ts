import { sql } from 'kysely'
import { type FoundNames, isFoundBy, type UserSearch } from '../../account-reader'
import type { Database } from '../database'
import type { Condition } from '../engines/engine'
import { hasText } from '../like'

/** The last character by bytes and for ICU, and the last that glibc's collations define. */
const [LAST_CODE_POINT, LAST_IN_GLIBC] = ['\u{10ffff}', '\u9fa5']

/** A range of the primary key, in its own collation. Only MySQL makes one of LIKE. */
function rangeOf({ kind }: Database, prefix: string): Condition {
  if (kind === 'mysql') return hasText('username', prefix, 'atStart')
  const end =
    kind === 'sqlite'
      ? sql`${prefix + LAST_CODE_POINT}`
      : sql`GREATEST(${prefix + LAST_CODE_POINT}::text, ${prefix + LAST_IN_GLIBC.repeat(2)}::text)`
  return sql`username >= ${prefix} AND username < ${end}`
}

/** One statement, which for a prefix reads no more than a page of the index. */
export async function searchUserNames(
  database: Database,
  domain: string,
  search: UserSearch,
): Promise<FoundNames> {
  const { text, anywhere, limit, after } = search
  if (!(await database.canHold('users', 'username', text))) return { names: [] }
  const conditions = [await database.matching('users', { server: domain })]
  if (text) conditions.push(anywhere ? hasText('username', text, 'anywhere') : rangeOf(database, text))
  if (after) conditions.push(sql`username > ${after}`)
  const rows = await database.rows(
    sql<{
      username: string
    }>`SELECT username FROM users WHERE ${sql.join(conditions, sql` AND `)} ORDER BY username LIMIT ${limit + 1}`,
  )
  const examined = rows.slice(0, limit).map(({ username }) => username)
  return {
    // A collation may put zoë among the names that begin with zoe.
    names: examined.filter((name) => isFoundBy(search, name) || isFoundBy(search, name.toLowerCase())),
    last: rows.length > limit ? examined.at(-1) : undefined,
  }
}
