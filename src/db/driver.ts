import type { CompiledQuery, DatabaseConnection, Driver, QueryResult } from 'kysely'
import type { CtlError } from '../support/errors'
import type { Connection, Engine } from './engine'
import { explainFailure } from './failures'

class Session implements DatabaseConnection {
  broken = false

  constructor(
    readonly connection: Connection,
    private readonly explain: (error: unknown) => CtlError,
  ) {}

  async run(text: string, parameters: readonly unknown[] = []): Promise<QueryResult<unknown>> {
    try {
      return await this.connection.query(text, parameters)
    } catch (error) {
      const failure = this.explain(error)
      this.broken ||= failure.code === 'database_unreachable'
      throw failure
    }
  }

  executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    return this.run(sql, parameters) as Promise<QueryResult<Row>>
  }

  streamQuery(): never {
    throw new Error('Read long results in pages, so that no transaction stays open.')
  }
}

/** Kysely's driver for every engine, so that each database error is explained in this one place. */
export function createDriver(engine: Engine, database: string): Driver {
  const explain = (error: unknown) => explainFailure(database, error, engine.classify(error))
  return {
    async init() {},
    async acquireConnection() {
      try {
        return new Session(await engine.connect(), explain)
      } catch (error) {
        throw explain(error)
      }
    },
    async beginTransaction(session: Session) {
      await session.run(engine.begin)
    },
    async commitTransaction(session: Session) {
      await session.run('COMMIT')
    },
    async rollbackTransaction(session: Session) {
      // Closing the connection rolls back too, and the first error is the one worth reporting.
      await session.run('ROLLBACK').catch(() => {
        session.broken = true
      })
    },
    async releaseConnection(session: Session) {
      session.connection.release(session.broken)
    },
    destroy: () => engine.close(),
  }
}
