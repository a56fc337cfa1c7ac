import type { DialectAdapter, Kysely, QueryCompiler, QueryResult, RawBuilder, SqlBool } from 'kysely'
import type { FailureKind } from '../../database-failures'
import type { Tables } from '../tables'

export type Condition = RawBuilder<SqlBool>

/** As the one parameter of COPY FROM STDIN, which is then a statement like any other. */
export class CopyLines {
  constructor(readonly bytes: Buffer) {}
}

export interface Connection {
  query(text: string, parameters: readonly unknown[]): Promise<QueryResult<unknown>>
  /** Stops the statement that is running. Absent for SQLite, whose statements block the process. */
  cancel?(): Promise<void>
  /** PostgreSQL's COPY. */
  copyOut?(statement: string): Promise<AsyncIterable<Buffer>>
  copyIn?(statement: string, lines: AsyncIterable<Buffer> | Buffer[]): Promise<number>
  /** MySQL's rows as they come, each value as its bytes. */
  streamRows?(text: string): AsyncIterable<(Buffer | null)[]>
  /** A broken connection is closed instead of being used again. */
  release(broken: boolean): void
}

export interface CatalogRow {
  table_name: string
  column_name: string
  nullable: number
  charset: string | null
}

/** All that differs between PostgreSQL, MySQL and SQLite. */
export interface Engine {
  connect(): Promise<Connection>
  close(): Promise<void>
  classify(error: unknown): FailureKind | undefined
  /** Certain only once a statement has run, since a postgres:// URL does not say. */
  isCockroach?(): boolean
  adapter: DialectAdapter
  createCompiler(): QueryCompiler
  /** They begin a transaction that waits only briefly for a lock, since others may be waiting for those that it has. */
  begin(): string[]
  /** Undoes what `begin` has set beyond the transaction. */
  afterTransaction?: string
  /** Runs `work` in a transaction, while no other ctl process holds the lock of that name. */
  lockedTransaction<Result>(
    query: Kysely<Tables>,
    lock: string,
    work: (transaction: Kysely<Tables>) => Promise<Result>,
  ): Promise<Result>
  catalog: RawBuilder<CatalogRow>
  version: RawBuilder<string>
  nowInSeconds: RawBuilder<number>
  /** The column's text as its UTF-8 bytes compare, whatever its collation. */
  asBytes(column: string): RawBuilder<unknown>
  /** Whether a column of bytes has these among them. */
  contains(column: string, bytes: Buffer): Condition
  /** Deletes up to `limit` of the rows that match. With `key`, it finds them by that index. */
  deleteSome(table: string, where: Condition, limit: number, key?: string[]): RawBuilder<unknown>
  /** Those of these keys that are in the table, for a planner that would scan it when given a list. */
  seekEach?(
    table: string,
    columns: [string, string],
    keys: [string[], string[]],
    also?: string[],
  ): RawBuilder<unknown>
  /** The rows after this key, in a form that the table's index can seek to. */
  after(columns: [string, string], key: [unknown, unknown]): Condition
}

export const CONNECT_TIMEOUT_MS = 5000
export const POOL_SIZE = 10
export const CANCEL_TIMEOUT_MS = 1000
/** MongooseIM gives up on a statement after 5 s. */
export const LOCK_WAIT_MS = 500
