import { createHash } from 'node:crypto'
import { connect, type Socket } from 'node:net'
import { MysqlAdapter, MysqlQueryCompiler, sql } from 'kysely'
import type { Connection as PlainConnection } from 'mysql2'
import {
  type ConnectionOptions,
  createConnection,
  createPool,
  type PoolConnection,
  type RowDataPacket,
  type SslOptions,
} from 'mysql2/promise'
import type { ServerAddress } from '../../../formats/config/database-address'
import { CtlError, codeOf } from '../../../support/errors'
import type { FailureKind } from '../../database-failures'
import { CANCEL_TIMEOUT_MS, CONNECT_TIMEOUT_MS, type Engine, POOL_SIZE } from './engine'
import { serverPool } from './server-pool'

const failures: Record<string, FailureKind> = {
  ER_ACCESS_DENIED_ERROR: 'login',
  ER_ACCESS_DENIED_NO_PASSWORD_ERROR: 'login',
  ER_BAD_DB_ERROR: 'noDatabase',
  ER_BAD_FIELD_ERROR: 'noColumn',
  ER_CON_COUNT_ERROR: 'unreachable',
  ER_DBACCESS_DENIED_ERROR: 'forbidden',
  ER_DUP_ENTRY: 'duplicate',
  ER_LOCK_DEADLOCK: 'conflict',
  ER_LOCK_WAIT_TIMEOUT: 'conflict',
  ER_NO_SUCH_TABLE: 'noTable',
  ER_OPTION_PREVENTS_STATEMENT: 'forbidden',
  ER_SERVER_SHUTDOWN: 'unreachable',
  ER_TABLEACCESS_DENIED_ERROR: 'forbidden',
}
/** MariaDB's "Connection was killed", for which the driver has no name. */
const CONNECTION_KILLED = 1927

function classify(error: unknown): FailureKind | undefined {
  const { fatal, errno } = error as { fatal?: boolean; errno?: number }
  return failures[codeOf(error) ?? ''] ?? (fatal || errno === CONNECTION_KILLED ? 'unreachable' : undefined)
}

// The driver escapes values with backslashes, so NO_BACKSLASH_ESCAPES must be off. Strict mode refuses
// a value that would otherwise be cut or mangled.
const SESSION_SETUP = "SET SESSION sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION'"
const LOGS_STATEMENTS = "SELECT @@log_bin AND @@binlog_format = 'STATEMENT' AS answer"
const LOCK_WAIT_SECONDS = 60

function openSocket({ host, port, tls }: ServerAddress): Socket {
  if (host.startsWith('/')) return connect(host)
  const socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: 10_000 })
  // Given an IP address the driver passes no name, and Node would check the certificate for "localhost".
  return Object.assign(socket, { _host: tls?.serverName ?? host })
}

/** On a connection of its own, since the pool may be full of statements that wait. */
async function kill(options: ConnectionOptions, threadId: number): Promise<void> {
  const connection = await createConnection({ ...options, connectTimeout: CANCEL_TIMEOUT_MS })
  await connection
    .query({ sql: `KILL ${threadId}`, timeout: CANCEL_TIMEOUT_MS })
    .finally(() => connection.destroy())
}

export function mysqlEngine(address: ServerAddress): Engine {
  let options: ConnectionOptions
  const pool = serverPool<PoolConnection>(address, (tls, keep) => {
    options = {
      // The driver checks the certificate against `host`, which need not be where we connect.
      host: address.tls?.serverName ?? address.host,
      stream: () => keep(openSocket(address)),
      database: address.database,
      user: address.username,
      password: address.password,
      ssl: tls && ({ ...tls, verifyIdentity: address.tls?.verify === 'full' } as SslOptions),
      charset: 'UTF8MB4_GENERAL_CI',
      connectTimeout: CONNECT_TIMEOUT_MS,
      supportBigNumbers: true,
      dateStrings: true,
      jsonStrings: true,
      trace: false,
      flags: ['-LOCAL_FILES'],
    }
    const connections = createPool({ ...options, connectionLimit: POOL_SIZE })
    return { connect: () => connections.getConnection(), end: () => connections.end() }
  })
  const prepared = new WeakSet<object>()
  let logsStatements: boolean | undefined

  return {
    async connect() {
      const client = await pool.connect()
      if (!prepared.has(client.connection)) {
        try {
          await client.query(SESSION_SETUP)
          logsStatements ??= (await client.query<RowDataPacket[]>(LOGS_STATEMENTS))[0][0]?.answer === 1
        } catch (error) {
          client.destroy()
          throw error
        }
        prepared.add(client.connection)
      }
      return {
        async query(text, parameters) {
          const [result] = await client.query(text, parameters as string[])
          if (Array.isArray(result)) return { rows: result }
          return { rows: [], numAffectedRows: BigInt(result.affectedRows) }
        },
        streamRows: (text) =>
          (client.connection as unknown as PlainConnection)
            .query({ sql: text, rowsAsArray: true, typeCast: false })
            .stream(),
        cancel: () => kill(options, client.threadId),
        release: (broken) => (broken ? client.destroy() : client.release()),
      }
    },
    close: () => pool.end(),
    classify,
    adapter: new MysqlAdapter(),
    createCompiler: () => new MysqlQueryCompiler(),
    begin: () => [
      // In whole seconds.
      'SET innodb_lock_wait_timeout = 1',
      // It locks no gaps between rows, and so holds up no insert. A log of statements cannot replicate it.
      ...(logsStatements ? [] : ['SET TRANSACTION ISOLATION LEVEL READ COMMITTED']),
      'BEGIN',
    ],
    afterTransaction: 'SET innodb_lock_wait_timeout = DEFAULT',
    lockedTransaction: (query, lock, work) =>
      query.connection().execute(async (session) => {
        // Lock names are global to the server, and at most 64 characters long.
        const name = createHash('sha256').update(`ctl ${address.database} ${lock}`).digest('hex')
        const acquire = sql<{ held: number }>`SELECT GET_LOCK(${name}, ${LOCK_WAIT_SECONDS}) AS held`
        if ((await acquire.execute(session)).rows[0]?.held !== 1) {
          throw new CtlError('database_busy', `Another ctl process is still working on ${lock}; try again.`)
        }
        try {
          return await session.transaction().execute(work)
        } finally {
          // A connection that is lost has released its locks.
          await sql`SELECT RELEASE_LOCK(${name})`.execute(session).catch(() => {})
        }
      }),
    catalog: sql`
      SELECT table_name AS table_name, column_name AS column_name, is_nullable = 'YES' AS nullable,
        character_set_name AS charset
      FROM information_schema.columns WHERE table_schema = DATABASE()`,
    version: sql`CONCAT(IF(VERSION() LIKE '%MariaDB%', 'MariaDB ', 'MySQL '), SUBSTRING_INDEX(VERSION(), '-', 1))`,
    nowInSeconds: sql`UNIX_TIMESTAMP()`,
    asBytes: (column) => sql`CAST(CONVERT(${sql.ref(column)} USING utf8mb4) AS BINARY)`,
    contains: (column, bytes) => sql`position(${bytes} IN ${sql.ref(column)}) > 0`,
    deleteSome: (table, where, limit) => sql`DELETE FROM ${sql.id(table)} WHERE ${where} LIMIT ${limit}`,
    after: ([major, minor], [first, second]) =>
      sql`(${sql.ref(major)} > ${first} OR (${sql.ref(major)} = ${first} AND ${sql.ref(minor)} > ${second}))`,
  }
}
