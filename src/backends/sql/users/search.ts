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

/** For a prefix it reads a page of the index, and only if that has other names too, more of its range. */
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
  async function read(...more: Condition[]): Promise<string[]> {
    const rows = await database.rows(sql<{ username: string }>`
      SELECT username FROM users WHERE ${sql.join([...conditions, ...more], sql` AND `)}
      ORDER BY username LIMIT ${limit + 1}`)
    return rows.map(({ username }) => username)
  }
  const isFound = (name: string) => isFoundBy(search, name) || isFoundBy(search, name.toLowerCase())

  // A collation may put zoë among the names that begin with zoe, and pass over dots. LIKE is not there from the
  // start, since it can lead the planner to sort the whole range.
  const first = await read()
  const names = anywhere || first.every(isFound) ? first : await read(hasText('username', text, 'atStart'))
  return {
    names: names.slice(0, limit).filter(isFound),
    last: names.length > limit ? names[limit - 1] : undefined,
  }
}
