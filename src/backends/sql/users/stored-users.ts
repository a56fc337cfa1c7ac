import { sql } from 'kysely'
import { ANY_TEXT, decodeCursor, encodeCursor } from '../../../support/cursor'
import type { Database } from '../database'
import type { Condition } from '../engines/engine'
import { isPlaintext, type UserRow } from './user-store'

/** Many rows of the users table: all of them, or one domain's. */
export class StoredUsers {
  private constructor(
    private readonly database: Database,
    private readonly where: Condition,
    private readonly isOneDomain: boolean,
  ) {}

  static async of(database: Database, domain?: string): Promise<StoredUsers> {
    return domain === undefined
      ? new StoredUsers(database, sql`1 = 1`, false)
      : new StoredUsers(database, await database.matching('users', { server: domain }), true)
  }

  inPlaintext(): StoredUsers {
    return this.narrowed(isPlaintext)
  }

  withPasswordsFrom(bytes: number): StoredUsers {
    return this.narrowed(sql`octet_length(password) >= ${sql.lit(bytes)}`)
  }

  private narrowed(condition: Condition): StoredUsers {
    return new StoredUsers(this.database, sql`${this.where} AND ${condition}`, this.isOneDomain)
  }

  count(): Promise<number> {
    return this.database.count('users', this.where)
  }

  async page(cursor: string | undefined, limit: number): Promise<{ rows: UserRow[]; cursor: string | null }> {
    const [server, username] = cursor === undefined ? [] : decodeCursor(cursor, ANY_TEXT, ANY_TEXT)
    const rest = this.isOneDomain
      ? sql`username > ${username}`
      : this.database.engine.after(['server', 'username'], [server, username])
    const rows = await this.database.rows(sql<UserRow>`
      SELECT username, server, password, pass_details FROM users
      WHERE ${this.where} AND ${cursor === undefined ? sql`1 = 1` : rest} ORDER BY server, username LIMIT ${limit}`)
    const last = rows[limit - 1]
    return { rows, cursor: last ? encodeCursor(last.server, last.username) : null }
  }

  /** Gives how many were replaced. A row without a hash stays, and so does one whose password has changed. */
  replacePlaintext(changes: { row: UserRow; hash?: string | null }[]): Promise<number> {
    return this.database.transaction(async (transaction) => {
      let count = 0
      for (const { row, hash } of changes) {
        if (!hash) continue
        const { server, username, password } = row
        const unchanged = await transaction.matching('users', { server, username, password })
        count += await transaction.change(
          sql`UPDATE users SET password = '', pass_details = ${hash} WHERE ${unchanged} AND ${isPlaintext}`,
        )
      }
      return count
    })
  }
}
