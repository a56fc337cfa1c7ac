import type { CompiledQuery, DatabaseConnection, Driver, QueryResult } from 'kysely'
import type { CtlError } from '../../support/errors'
import { explainFailure } from '../database-failures'
import { GaveUp, type Patience, patiently } from '../patience'
import type { Connection, Engine } from './engines/engine'

class Session implements DatabaseConnection {
  /** Why the connection must not be used again. */
  broken?: unknown

  constructor(
    readonly connection: Connection,
    private readonly wait: <Result>(work: () => Promise<Result>) => Promise<Result>,
    private readonly explain: (error: unknown) => CtlError,
  ) {}

  async run(text: string, parameters: readonly unknown[] = []): Promise<QueryResult<unknown>> {
    if (this.broken) throw this.broken
    const { query, cancel } = this.connection
    try {
      return await (cancel ? this.wait(() => query(text, parameters)) : query(text, parameters))
    } catch (error) {
      const failure = this.explain(error)
      if (error instanceof GaveUp || failure.code === 'database_unreachable') this.broken = failure
      if (error instanceof GaveUp) {
        if (!/^\s*SELECT/i.test(text)) failure.message += ' A change may or may not have been made.'
        // Closing the connection is not enough: a server notices that only when the statement ends.
        await cancel?.().catch(() => {})
      }
      throw failure
    }
  }

  /** If it fails, the connection is not used again. */
  async tidy(statement: string | undefined): Promise<void> {
    if (!statement) return
    await this.run(statement).catch((error) => {
      this.broken = error
    })
  }

  executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    return this.run(sql, parameters) as Promise<QueryResult<Row>>
  }

  streamQuery(): never {
    throw new Error('Read long results in pages, so that no transaction stays open.')
  }
}

/** Kysely's driver for every engine, so that each database error is explained in this one place. */
export function createDriver(engine: Engine, database: string, patience: Patience): Driver {
  const explain = (error: unknown) => explainFailure(database, error, engine.classify(error))
  const wait = <Result>(work: () => Promise<Result>) => patiently(patience, database, work)
  return {
    async init() {},
    async acquireConnection() {
      let connecting: Promise<Connection> | undefined
      try {
        const connection = await wait(() => {
          connecting = engine.connect()
          return connecting
        })
        return new Session(connection, wait, explain)
      } catch (error) {
        // One that comes after we gave up must go back to the pool.
        connecting?.then((late) => late.release(false)).catch(() => {})
        throw explain(error)
      }
    },
    async beginTransaction(session: Session) {
      for (const statement of engine.begin()) await session.run(statement)
    },
    async commitTransaction(session: Session) {
      await session.run('COMMIT')
      await session.tidy(engine.afterTransaction)
    },
    async rollbackTransaction(session: Session) {
      // Closing the connection rolls back too, and the first error is the one worth reporting.
      await session.tidy('ROLLBACK')
      await session.tidy(engine.afterTransaction)
    },
    async releaseConnection(session: Session) {
      session.connection.release(session.broken !== undefined)
    },
    // Several drivers share the engine, which Database closes.
    async destroy() {},
  }
}
