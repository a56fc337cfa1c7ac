import { Kysely, type RawBuilder, sql } from 'kysely'
import {
  type DatabaseAddress,
  type DatabaseKind,
  describeAddress,
} from '../../formats/config/database-address'
import { CtlError, codeOf } from '../../support/errors'
import { explainFailure } from '../database-failures'
import { backingOff, type Patience, SCAN_TIMEOUTS, STATEMENT_TIMEOUT_MS } from '../patience'
import { createDriver } from './driver'
import type { CatalogRow, Condition, Connection, Engine } from './engines/engine'
import type { Tables } from './tables'

/** Table name to column name to column. */
export type Catalog = Map<string, Map<string, CatalogRow>>

const SQLITE_ATTEMPTS = 4

/** Each driver is loaded only when it is used. Nothing connects before the first query. */
async function engineFor(address: DatabaseAddress): Promise<Engine> {
  if (address.kind === 'sqlite') return (await import('./engines/sqlite')).sqliteEngine(address)
  if (address.kind === 'mysql') return (await import('./engines/mysql')).mysqlEngine(address)
  return (await import('./engines/postgres')).postgresEngine(address)
}

function queriesOn(address: DatabaseAddress, engine: Engine, patience: Patience): Kysely<Tables> {
  return new Kysely<Tables>({
    dialect: {
      createAdapter: () => engine.adapter,
      createDriver: () => createDriver(engine, describeAddress(address), patience),
      createQueryCompiler: engine.createCompiler,
      createIntrospector: () => {
        throw new Error('Use Database.catalog().')
      },
    },
  })
}

/** A pool of connections, or one transaction on it. */
export class Database {
  private constructor(
    readonly address: DatabaseAddress,
    readonly engine: Engine,
    readonly query: Kysely<Tables>,
    private readonly shared: { charsets?: Catalog; opened?: Database },
    private readonly patience: Patience,
  ) {}

  static async open(address: DatabaseAddress, limits: Partial<Patience> = {}): Promise<Database> {
    const engine = await engineFor(address)
    const patience = { signal: limits.signal, timeoutMs: limits.timeoutMs ?? STATEMENT_TIMEOUT_MS }
    const database = new Database(address, engine, queriesOn(address, engine, patience), {}, patience)
    database.shared.opened = database
    return database
  }

  /** The same pool, as it was opened: no one caller's leaving stops its statements. */
  get pool(): Database {
    return this.shared.opened ?? this
  }

  /** The same pool, with other limits on waiting. */
  withPatience(limits: Partial<Patience>): Database {
    const patience = { ...this.patience, ...limits }
    const { address, engine, shared } = this
    return new Database(address, engine, queriesOn(address, engine, patience), shared, patience)
  }

  /** For a statement that reads much of a table. A lock still shows within the usual time, on a first row. */
  async forScanOf(table: string): Promise<Database> {
    await this.rows(sql`SELECT 1 FROM ${sql.id(table)} LIMIT 1`)
    return this.withPatience({ timeoutMs: this.patience.timeoutMs * SCAN_TIMEOUTS })
  }

  get kind(): DatabaseKind {
    return this.address.kind
  }

  get name(): string {
    return describeAddress(this.address)
  }

  close(): Promise<void> {
    return this.engine.close()
  }

  async rows<Row>(statement: RawBuilder<Row>): Promise<Row[]> {
    return (await statement.execute(this.query)).rows
  }

  async value<Value>(expression: RawBuilder<Value>): Promise<Value> {
    const [row] = await this.rows(sql<{ answer: Value }>`SELECT ${expression} AS answer`)
    return row?.answer as Value
  }

  async ping(): Promise<void> {
    await this.value(sql`1`)
  }

  async count(table: string, where: Condition = sql`1 = 1`): Promise<number> {
    return Number(await this.value(sql`(SELECT count(*) FROM ${sql.id(table)} WHERE ${where})`))
  }

  /** Runs a statement, and gives the number of rows that it changed. */
  async change(statement: RawBuilder<unknown>): Promise<number> {
    return Number((await statement.execute(this.query)).numAffectedRows ?? 0)
  }

  /**
   * When it meets a lock, it lets go of its own and begins again, so `work` must change nothing outside the database.
   * With `lock`, other ctl processes that name the same lock wait until this transaction ends.
   */
  async transaction<Result>(
    work: (transaction: Database) => Promise<Result>,
    lock?: string,
  ): Promise<Result> {
    const run = (query: Kysely<Tables>) =>
      work(new Database(this.address, this.engine, query, this.shared, this.patience))
    const { timeoutMs } = this.shared.opened?.patience ?? this.patience
    const wait = backingOff({ ...this.patience, timeoutMs })
    const deadline = Date.now() + timeoutMs
    for (let attempt = 1; ; attempt++) {
      try {
        return await (lock
          ? this.engine.lockedTransaction(this.query, lock, run)
          : this.query.transaction().execute(run))
      } catch (error) {
        // SQLite has waited by itself.
        if (codeOf(error) !== 'database_busy' || (this.kind === 'sqlite' && attempt === SQLITE_ATTEMPTS))
          throw error
        if (this.kind !== 'sqlite' && (Date.now() >= deadline || !(await wait())))
          throw new CtlError(
            'database_timeout',
            `Another transaction in ${this.name} has held what this needs for ${timeoutMs / 1000} s. End it, or give a longer --statementTimeout.`,
          )
      }
    }
  }

  /**
   * For a transaction that takes as long as it takes, and that `work` begins and commits itself. The connection is not
   * used again, so its settings reach nobody else. Until the end, SQLite has no other.
   */
  async alone<Result>(
    work: (database: Database, connection: Connection) => Promise<Result>,
  ): Promise<Result> {
    const { address, engine, shared } = this
    const connection = await engine.connect().catch((error) => Promise.reject(this.explain(error)))
    const pinned: Engine = Object.assign(Object.create(engine), {
      connect: async () => ({ ...connection, release() {} }),
    })
    const patience = { ...this.patience, timeoutMs: Number.POSITIVE_INFINITY }
    try {
      return await work(
        new Database(address, pinned, queriesOn(address, pinned, patience), shared, patience),
        connection,
      )
    } finally {
      // A server rolls back when the connection closes. There may be nothing to roll back.
      if (this.kind === 'sqlite') await connection.query('ROLLBACK', []).catch(() => {})
      connection.release(true)
    }
  }

  /** An error of the driver's, in our words. */
  explain(error: unknown): unknown {
    return error instanceof TypeError ? error : explainFailure(this.name, error, this.engine.classify(error))
  }

  async catalog(): Promise<Catalog> {
    const catalog: Catalog = new Map()
    for (const row of await this.rows(this.engine.catalog)) {
      catalog.set(row.table_name, (catalog.get(row.table_name) ?? new Map()).set(row.column_name, row))
    }
    return catalog
  }

  /**
   * A condition that these columns hold exactly these texts. A plain `=` will not do on MySQL: it takes
   * zoë for zoe, and fails when a latin1 column meets a text that it could not hold.
   */
  async matching(table: string, values: Record<string, string>): Promise<Condition> {
    const conditions = []
    for (const [column, value] of Object.entries(values)) {
      if (!(await this.canHold(table, column, value))) return sql`1 = 0`
      conditions.push(sql`${sql.ref(column)} = ${value}`)
      if (this.kind === 'mysql') conditions.push(sql`${this.engine.asBytes(column)} = ${Buffer.from(value)}`)
    }
    return sql`(${sql.join(conditions, sql` AND `)})`
  }

  async canHold(table: string, column: string, value: string): Promise<boolean> {
    if (this.kind !== 'mysql' || /^[ -~]*$/.test(value)) return true
    this.shared.charsets ??= await this.catalog()
    const charset = this.shared.charsets.get(table)?.get(column)?.charset
    if (!charset || charset === 'utf8mb4') return true
    const stored = sql`CONVERT(CONVERT(${value} USING ${sql.id(charset)}) USING utf8mb4)`
    return (await this.value(sql<number>`CAST(${stored} AS BINARY) = ${Buffer.from(value)}`)) === 1
  }
}
