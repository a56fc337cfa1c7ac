// How far a database's replicas have come, as the primary or a replica itself tells it.
import { sql } from 'kysely'
import { CtlError, codeOf } from '../../support/errors'
import type { Database } from './database'

/** Positions are bytes of PostgreSQL's log, in decimal. */
export interface ReplicaState {
  name: string
  position: string | null
  /** By the server's own account. With neither this nor a position, it does not replicate. */
  secondsBehind: number | null
}

export interface Replication {
  database: string
  /** What a PostgreSQL primary shares with its standbys. */
  cluster: string | null
  position: string | null
  replicas: ReplicaState[]
}

const CLUSTER = sql`(pg_control_system()).system_identifier::text`

export async function replicationOf(database: Database): Promise<Replication> {
  if (database.kind === 'postgres') await database.ping()
  if (database.kind !== 'postgres' || database.engine.isCockroach?.())
    return { database: database.name, cluster: null, position: null, replicas: [] }
  const [primary] = await database.rows(sql<Pick<Replication, 'cluster' | 'position'>>`
    SELECT ${CLUSTER} AS cluster,
      CASE WHEN NOT pg_is_in_recovery() THEN (pg_current_wal_flush_lsn() - '0/0')::text END AS position`)
  // Without pg_monitor, a user sees the rows but not their state. A client that only stores the log replays nothing.
  const replicas = await database.rows(sql<ReplicaState>`
    SELECT name || CASE WHEN twin > 1 THEN ' (' || twin || ')' ELSE '' END AS name, position, seconds AS "secondsBehind"
    FROM (
      SELECT concat_ws(' at ', application_name, host(client_addr)) AS name, (replay_lsn - '0/0')::text AS position,
        extract(epoch FROM replay_lag)::float8 AS seconds,
        row_number() OVER (PARTITION BY application_name, client_addr ORDER BY backend_start) AS twin
      FROM pg_stat_replication WHERE state IN ('catchup', 'streaming') AND replay_lsn IS NOT NULL
    ) AS connected`)
  return { database: database.name, cluster: null, position: null, ...primary, replicas }
}

const notAReplica = ({ name }: Database): CtlError =>
  new CtlError('not_a_replica', `${name} is not a replica. Check --replica.`)

async function mysqlReplica(database: Database): Promise<ReplicaState> {
  const show = (word: string) => database.rows(sql.raw<Record<string, unknown>>(`SHOW ${word} STATUS`))
  // Each word is unknown to some versions.
  const sources = await show('REPLICA').catch((error) =>
    codeOf(error) === 'database_error' ? show('SLAVE') : Promise.reject(error),
  )
  if (sources.length === 0) throw notAReplica(database)
  const seconds = sources.map((row) => row.Seconds_Behind_Source ?? row.Seconds_Behind_Master ?? null)
  return {
    name: database.name,
    position: null,
    secondsBehind: seconds.includes(null) ? null : Math.max(...seconds.map(Number)),
  }
}

export async function stateOfReplica(
  database: Database,
): Promise<ReplicaState & Pick<Replication, 'cluster'>> {
  if (database.kind === 'mysql') return { ...(await mysqlReplica(database)), cluster: null }
  if (database.kind !== 'postgres') throw notAReplica(database)
  const [standby] = await database.rows(sql<Pick<Replication, 'cluster' | 'position'>>`
    SELECT ${CLUSTER} AS cluster, (pg_last_wal_replay_lsn() - '0/0')::text AS position WHERE pg_is_in_recovery()`)
  if (!standby) throw notAReplica(database)
  return { ...standby, name: database.name, secondsBehind: null }
}
