import { createHash } from 'node:crypto'
import { PostgresAdapter, PostgresQueryCompiler, sql } from 'kysely'
import pg from 'pg'
import { codeOf, messageOf } from '../support/errors'
import type { ServerAddress } from './address'
import { CONNECT_TIMEOUT_MS, type Engine, type FailureKind, POOL_SIZE } from './engine'
import { poolWithTls } from './optional-tls'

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
const seekEach: Engine['seekEach'] = (table, [major, minor], [firsts, seconds]) => sql`
  SELECT found.* FROM unnest(${firsts}::text[], ${seconds}::text[]) AS wanted (major, minor), LATERAL (
    SELECT ${sql.id(major)}, ${sql.id(minor)} FROM ${sql.id(table)}
    WHERE ${sql.id(major)} = wanted.major AND ${sql.id(minor)} = wanted.minor LIMIT 1
  ) AS found`

export function postgresEngine(address: ServerAddress): Engine {
  const pool = poolWithTls<pg.PoolClient>(address, (tls) =>
    new pg.Pool({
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
      return {
        async query(text, parameters) {
          const { rows, rowCount } = await client.query(text, parameters as unknown[])
          return { rows, numAffectedRows: BigInt(rowCount ?? 0) }
        },
        release: (broken) => client.release(broken),
      }
    },
    close: () => pool.end(),
    classify,
    adapter: new PostgresAdapter(),
    createCompiler: () => new PostgresQueryCompiler(),
    begin: 'BEGIN',
    lockedTransaction: (query, lock, work) =>
      query.transaction().execute(async (transaction) => {
        const key = createHash('sha256').update(`ctl ${lock}`).digest().readBigInt64BE()
        // CockroachDB has no advisory locks, and needs none: its transactions are serializable.
        if (!address.cockroach) await sql`SELECT pg_advisory_xact_lock(${key})`.execute(transaction)
        return work(transaction)
      }),
    catalog: sql`
      SELECT c.relname AS table_name, a.attname AS column_name, (NOT a.attnotnull)::int AS nullable, NULL AS charset
      FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND a.attnum > 0 AND NOT a.attisdropped
        AND n.nspname = ANY (current_schemas(false))`,
    version: sql`'PostgreSQL ' || split_part(current_setting('server_version'), ' ', 1)`,
    nowInSeconds: sql`floor(extract(epoch FROM now()))::bigint`,
    asBytes: (column) => sql`${sql.ref(column)} COLLATE "C"`,
    deleteSome(table, where, limit, key) {
      const some = sql`FROM ${sql.id(table)} WHERE ${where} ${key ? sql`ORDER BY ${sql.join(key.map((column) => sql.id(column)))}` : sql``} LIMIT ${limit}`
      // A ctid is unique only within one partition, so the condition is repeated, in a form that no index fits.
      return address.cockroach
        ? sql`DELETE ${some}`
        : sql`DELETE FROM ${sql.id(table)} WHERE ctid = ANY (ARRAY(SELECT ctid ${some})) AND CASE WHEN ${where} THEN true END`
    },
    seekEach: address.cockroach ? undefined : seekEach,
    after: ([major, minor], [first, second]) =>
      sql`(${sql.ref(major)}, ${sql.ref(minor)}) > (${first}, ${second})`,
  }
}
