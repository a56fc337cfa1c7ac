import { type RawBuilder, sql } from 'kysely'
import type { Place } from '../../archive-store'
import type { Database } from '../database'
import { quote } from '../layouts/ddl'
import type { Found, FoundTable } from '../layouts/inspect'
import type { TableLayout } from '../layouts/layout'

export interface Batch {
  rows: number
  /** Undefined at the end. */
  next?: Place
  warning?: string
}

/** One change. It is planned from the tables as they are, so a step that is done is not planned again. */
export interface Step {
  table: string
  /** With the table, it tells the step from every other. */
  summary: string
  /** Groups of statements, each for `runChanges`. With `batch`, they only show what that does. */
  statements: string[][]
  /** For how long writers wait. */
  blocks: 'never' | 'briefly' | 'throughout'
  rewrites?: boolean
  /** A server of the release before the change would fail, or would write rows that the step has missed. */
  needsStop?: boolean
  /** The new release works without it. */
  isOptional?: boolean
  /** For a step on rows, which the tables' layout does not show to be done. */
  isNeeded?(): Promise<boolean>
  batch?(after: Place | undefined, size: number): Promise<Batch>
  /** A step on rows that must have nothing left to do, because this one takes away its source. */
  follows?: Step
  /** What in the database would make it fail. */
  obstacle?(): Promise<string | undefined>
}

export const idOf = ({ table, summary }: Step): string => `${table}: ${summary}`

/** A table on its way from what it is to what a release wants. */
export class Move {
  /** For SQL. */
  readonly name: string

  constructor(
    readonly database: Database,
    readonly all: Found,
    readonly table: string,
    readonly found: FoundTable,
    readonly wanted: TableLayout,
    /** What earlier releases wanted. */
    readonly earlier: TableLayout[],
    /** Whose the rows from before 5.0.0 are. */
    readonly domain: string | undefined,
  ) {
    this.name = this.quote(table)
  }

  get isMysql(): boolean {
    return this.database.kind === 'mysql'
  }

  quote(name: string): string {
    return quote(this.database.kind, name)
  }

  /** Gives some of the rows of a query that may read the whole table. */
  async sample<Row>(query: string, limit = 1): Promise<Row[]> {
    return (await this.database.forScanOf(this.table)).rows(sql.raw<Row>(`${query} LIMIT ${limit}`))
  }

  /** A statement that may read the whole table. Gives how many rows it changed. */
  async changeRows(statement: RawBuilder<unknown>): Promise<number> {
    return (await this.database.forScanOf(this.table)).transaction((transaction) =>
      transaction.change(statement),
    )
  }

  async hasRows(where = '1 = 1'): Promise<boolean> {
    return (await this.sample(`SELECT 1 FROM ${this.name} WHERE ${where}`)).length > 0
  }

  alter(summary: string, clauses: string[], traits: Partial<Step> = {}): Step {
    return {
      table: this.table,
      summary,
      statements: [[`ALTER TABLE ${this.name} ${clauses.join(', ')}`]],
      blocks: 'briefly',
      ...traits,
    }
  }
}
