import { type RawBuilder, sql } from 'kysely'
import type { HostSettings } from '../../../formats/config/settings'
import { type BareJid, formatBareJid } from '../../../formats/xmpp/jid'
import type { Territory } from '../../../formats/xmpp/territory'
import type { Catalog, Database } from '../database'
import type { Condition } from '../engines/engine'
import type { Int64 } from '../tables'

/** Some rows of a table. Undefined is none, as when this version lacks the table. */
export type Rows = { table: string; where: Condition } | undefined

export interface Person {
  user: BareJid
  /** Also what the user has left with others. */
  erase?: boolean
  /** A node may have it in a cache. */
  keepArchiveId?: boolean
  /** A domain admin's. What the user has left elsewhere is then not selected. */
  within?: Territory
}

/** Whose data it is: a user's or a domain's. */
export type Subject = Person | (Territory & { user?: undefined })

/** Parents are taken this many at a time when a domain is removed, so that a step stays small. */
const PARENTS_PER_STEP = 500

const likeLiteral = (text: string): string => text.replace(/[!%_]/g, '!$&')

/** Selects a subject's rows. One description of a kind of data then serves for a user and for a domain. */
export class Scope {
  constructor(
    readonly database: Database,
    private readonly catalog: Catalog,
    readonly subject: Subject,
    readonly settings: HostSettings,
    readonly warn: (message: string) => void,
    /** Nothing will be deleted, so a selection may rest on other rows still being there. */
    private readonly onlyReading = false,
  ) {}

  get user(): BareJid | undefined {
    return this.subject.user
  }

  /** Whether what the subject has in other people's rooms and nodes goes too. */
  get isThorough(): boolean {
    return !this.subject.user || Boolean(this.subject.erase)
  }

  has(table: string, column?: string): boolean {
    return column ? Boolean(this.catalog.get(table)?.has(column)) : this.catalog.has(table)
  }

  columnsOf(table: string): string[] {
    return [...(this.catalog.get(table)?.keys() ?? [])].sort()
  }

  async matching(table: string, values: Record<string, string>): Promise<Rows> {
    if (!Object.keys(values).every((column) => this.has(table, column))) return undefined
    return { table, where: await this.database.matching(table, values) }
  }

  /** Rows that name their owner in two columns. */
  owned(table: string, domainColumn: string, userColumn: string): Promise<Rows> {
    const { user } = this
    return user
      ? this.matching(table, { [domainColumn]: user.domain, [userColumn]: user.user })
      : this.ofDomain(table, domainColumn)
  }

  async underAny(table: string, column: string, names: string[]): Promise<Rows> {
    const rows = []
    for (const name of names) rows.push(await this.matching(table, { [column]: name }))
    return either(...rows)
  }

  /** A domain's rows, by the names of its users. None for a user. */
  ofDomain(table: string, column: string): Promise<Rows> {
    return this.underAny(table, column, this.subject.user ? [] : this.subject.domains)
  }

  /** A domain's rooms or pubsub nodes. None for a user. */
  hosted(table: string, column: string): Promise<Rows> {
    return this.underAny(table, column, this.subject.user ? [] : this.subject.roomHosts)
  }

  /** Of what a user has left with others, the part that the caller may reach. `inReach` says that as a condition. */
  async confined(rows: Rows, inReach: (within: Territory) => Promise<Condition | undefined>): Promise<Rows> {
    if (!rows || !this.subject.user || !this.subject.within) return rows
    const condition = await inReach(this.subject.within)
    return condition && narrowed(rows, condition)
  }

  /** The same, for rows whose `room_id` is the key of a table of rooms. */
  inReachableRooms(rows: Rows, rooms: string, hostColumn: string): Promise<Rows> {
    return this.confined(rows, async ({ roomHosts }) =>
      refersTo('room_id', await this.underAny(rooms, hostColumn, roomHosts), 'id'),
    )
  }

  /** Rows that name their owner by a bare JID. */
  async ownedByJid(table: string, column: string): Promise<Rows> {
    if (this.subject.user) return this.matching(table, { [column]: formatBareJid(this.subject.user) })
    if (!this.has(table, column)) return undefined
    const patterns = this.subject.domains.map((domain) => `%@${likeLiteral(domain)}`)
    const bytes = this.database.engine.asBytes(column)
    return either(
      ...patterns.map((pattern) => ({ table, where: sql<boolean>`${bytes} LIKE ${pattern} ESCAPE '!'` })),
    )
  }

  /** Rows that name the user by a JID, with any resource or none. */
  async fromJid(table: string, column: string, user: BareJid): Promise<Rows> {
    const bare = await this.matching(table, { [column]: formatBareJid(user) })
    const pattern = `${likeLiteral(formatBareJid(user))}/%`
    return (
      bare &&
      either(bare, { table, where: sql`${this.database.engine.asBytes(column)} LIKE ${pattern} ESCAPE '!'` })
    )
  }

  /** Gives a function that selects the rows, in any table, that refer to these by their numeric key. */
  async referringTo(parents: Rows, key: string): Promise<(table: string, column: string) => Rows> {
    const keys = parents && (await this.keysOf(parents, key))
    return (table, column) =>
      keys && this.has(table, column) ? { table, where: sql`${sql.ref(column)} IN (${keys})` } : undefined
  }

  async select<Row>(rows: Rows, columns: string[], tail: RawBuilder<unknown> = sql``): Promise<Row[]> {
    if (!rows) return []
    const list = columns.length > 0 ? sql.join(columns.map((column) => sql.ref(column))) : sql`1`
    return this.database.rows(sql<Row>`SELECT ${list} FROM ${sql.id(rows.table)} WHERE ${rows.where} ${tail}`)
  }

  /** Spelt out where rows will be deleted: MariaDB scans the whole table for a DELETE with a subquery. */
  private async keysOf(parents: NonNullable<Rows>, key: string): Promise<RawBuilder<unknown> | undefined> {
    if (this.onlyReading)
      return sql`SELECT ${sql.ref(key)} FROM ${sql.id(parents.table)} WHERE ${parents.where}`
    const limit = this.user ? sql`` : sql`LIMIT ${PARENTS_PER_STEP}`
    const rows = await this.select<Record<string, Int64>>(parents, [key], limit)
    return rows.length > 0 ? sql.raw(rows.map((row) => BigInt(row[key] as Int64)).join(', ')) : undefined
  }
}

function combine(operator: RawBuilder<unknown>, selections: NonNullable<Rows>[]): Rows {
  const table = selections[0]?.table
  return table
    ? {
        table,
        where: sql`(${sql.join(
          selections.map(({ where }) => where),
          operator,
        )})`,
      }
    : undefined
}

/** The union of selections from one table. */
export function either(...selections: Rows[]): Rows {
  return combine(
    sql` OR `,
    selections.filter((rows) => rows !== undefined),
  )
}

export function narrowed(rows: Rows, condition: Condition): Rows {
  return rows && combine(sql` AND `, [rows, { table: rows.table, where: condition }])
}

export function refersTo(column: string, parents: Rows, key: string): Condition | undefined {
  return (
    parents &&
    sql`${sql.ref(column)} IN (SELECT ${sql.ref(key)} FROM ${sql.id(parents.table)} WHERE ${parents.where})`
  )
}
