import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { connect, Socket } from 'node:net'
import { PostgresAdapter, PostgresQueryCompiler, sql } from 'kysely'
import pg from 'pg'
import type { ServerAddress } from '../../../formats/config/database-address'
import { codeOf, messageOf } from '../../../support/errors'
import type { FailureKind } from '../../database-failures'
import {
  CANCEL_TIMEOUT_MS,
  CONNECT_TIMEOUT_MS,
  CopyLines,
  type Engine,
  LOCK_WAIT_MS,
  POOL_SIZE,
} from './engine'
import { serverPool } from './server-pool'

const failures: Record<string, FailureKind> = {
  '23505': 'duplicate',
  '25006': 'forbidden',
  '28000': 'login',
  '28P01': 'login',
  '3D000': 'noDatabase',
  '40001': 'conflict',
  '40P01': 'conflict',
  '42501': 'forbidden',
  '42703': 'noColumn',
  '42P01': 'noTable',
  '53300': 'unreachable',
  '55P03': 'conflict',
  '57P01': 'unreachable',
  '57P02': 'unreachable',
  '57P03': 'unreachable',
}

function classify(error: unknown): FailureKind | undefined {
  const message = messageOf(error)
  if (/^Connection terminated|timeout (expired|exceeded)|not queryable/.test(message)) return 'unreachable'
  if (message.startsWith('SASL:')) return 'login'
  return failures[codeOf(error) ?? '']
}

/** pg reports a lost connection as an event too, and an unheard one would end the process. */
function ignore(): void {}

/** LIMIT keeps the planner from making a join of it, so each key is one probe whatever the statistics say. */
const seekEach: Engine['seekEach'] = (table, [major, minor], [firsts, seconds], also = []) => sql`
  SELECT found.* FROM unnest(${firsts}::text[], ${seconds}::text[]) AS wanted (major, minor), LATERAL (
    SELECT ${sql.join([major, minor, ...also].map((column) => sql.id(column)))} FROM ${sql.id(table)}
    WHERE ${sql.id(major)} = wanted.major AND ${sql.id(minor)} = wanted.minor LIMIT 1
  ) AS found`

const BRIEF_WAITS = `SET LOCAL lock_timeout = ${LOCK_WAIT_MS}`

const CANCEL_REQUEST = 80_877_102

/** The protocol's own request, which needs no login. Unlike pg_cancel_backend, it is safe behind a pooler. */
async function cancel({ host, port }: ServerAddress, client: pg.PoolClient): Promise<void> {
  const request = Buffer.alloc(16)
  const fields = [
    request.length,
    CANCEL_REQUEST,
    Reflect.get(client, 'processID'),
    Reflect.get(client, 'secretKey'),
  ]
  for (const [index, field] of fields.entries()) request.writeInt32BE(field, 4 * index)
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
  socket.on('error', ignore).resume().write(request)
  await once(socket, 'close', { signal: AbortSignal.timeout(CANCEL_TIMEOUT_MS) }).finally(() =>
    socket.destroy(),
  )
}

export function postgresEngine(address: ServerAddress): Engine {
  let version: string | undefined
  const isCockroach = () => version?.startsWith('CockroachDB') ?? Boolean(address.cockroach)
  const pool = serverPool<pg.PoolClient>(address, (tls, keep) =>
    new pg.Pool({
      stream: () => keep(new Socket()),
      host: address.host,
      port: address.port,
      database: address.database,
      user: address.username,
      password: address.password,
      ssl: tls ?? false,
      max: POOL_SIZE,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      application_name: 'ctl',
    })
      .on('error', ignore)
      .on('connect', (client) => client.on('error', ignore)),
  )
  return {
    async connect() {
      const client = await pool.connect()
      async function copyIn(statement: string, lines: AsyncIterable<Buffer> | Buffer[]): Promise<number> {
        const sink = client.query((await import('pg-copy-streams')).from(statement))
        await (await import('node:stream/promises')).pipeline(lines, sink)
        return sink.rowCount
      }
      return {
        async query(text, parameters) {
          version ??= (await client.query('SELECT version() AS version')).rows[0].version
          const [lines] = parameters
          if (lines instanceof CopyLines)
            return { rows: [], numAffectedRows: BigInt(await copyIn(text, [lines.bytes])) }
          // Several statements in one text give a list of results, which nobody reads.
          const { rows = [], rowCount } = await client.query(text, parameters as unknown[])
          return { rows, numAffectedRows: BigInt(rowCount ?? 0) }
        },
        copyOut: async (statement) => client.query((await import('pg-copy-streams')).to(statement)),
        copyIn,
        cancel: () => cancel(address, client),
        release: (broken) => client.release(broken),
      }
    },
    close: () => pool.end(),
    classify,
    isCockroach,
    adapter: new PostgresAdapter(),
    createCompiler: () => new PostgresQueryCompiler(),
    begin: () => [`BEGIN; ${BRIEF_WAITS}`],
    lockedTransaction: (query, lock, work) =>
      query.transaction().execute(async (transaction) => {
        const key = createHash('sha256').update(`ctl ${lock}`).digest().readBigInt64BE()
        // CockroachDB has no advisory locks, and needs none: its transactions are serializable.
        const waitInLine = `SET LOCAL lock_timeout = 0; SELECT pg_advisory_xact_lock(${key}); ${BRIEF_WAITS}`
        if (!isCockroach()) await sql.raw(waitInLine).execute(transaction)
        return work(transaction)
      }),
    catalog: sql`
      SELECT c.relname AS table_name, a.attname AS column_name, (NOT a.attnotnull)::int::int4 AS nullable, NULL AS charset
      FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE c.relkind IN ('r', 'p') AND c.relispartition IS NOT TRUE AND a.attnum > 0 AND NOT a.attisdropped
        AND n.nspname = ANY (current_schemas(false))`,
    // CockroachDB's server_version is that of the PostgreSQL which it imitates.
    version: sql`CASE WHEN version() LIKE 'CockroachDB%' THEN 'CockroachDB ' || ltrim(split_part(version(), ' ', 3), 'v')
      ELSE 'PostgreSQL ' || split_part(current_setting('server_version'), ' ', 1) END`,
    nowInSeconds: sql`floor(extract(epoch FROM now()))::bigint`,
    asBytes: (column) => sql`${sql.ref(column)} COLLATE "C"`,
    contains: (column, bytes) => sql`position(${bytes}::bytea IN ${sql.ref(column)}) > 0`,
    deleteSome(table, where, limit, key) {
      const some = sql`FROM ${sql.id(table)} WHERE ${where} ${key ? sql`ORDER BY ${sql.join(key.map((column) => sql.id(column)))}` : sql``} LIMIT ${limit}`
      // A ctid is unique only within one partition, so the condition is repeated, in a form that no index fits.
      return isCockroach()
        ? sql`DELETE ${some}`
        : sql`DELETE FROM ${sql.id(table)} WHERE ctid = ANY (ARRAY(SELECT ctid ${some})) AND CASE WHEN ${where} THEN true END`
    },
    get seekEach() {
      return version && !isCockroach() ? seekEach : undefined
    },
    after: ([major, minor], [first, second]) =>
      sql`(${sql.ref(major)}, ${sql.ref(minor)}) > (${first}, ${second})`,
  }
}
