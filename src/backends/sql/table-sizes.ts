import { sql } from 'kysely'
import type { Database } from './database'
import type { Int64 } from './tables'

export interface TableSize {
  /** By the database's statistics. Null if it has none. */
  rows: number | null
  /** With its indexes. */
  bytes: number
}

export async function tableSizes(database: Database): Promise<Map<string, TableSize>> {
  type Row = { name: string; count: Int64 | null; bytes: Int64 }
  const rows = await database.rows(
    database.kind === 'mysql'
      ? sql<Row>`SELECT table_name AS name, table_rows AS count, data_length + index_length AS bytes
          FROM information_schema.tables WHERE table_schema = DATABASE()`
      : sql<Row>`SELECT t.relname AS name, sum(nullif(part.reltuples, -1))::bigint AS count, sum(pg_total_relation_size(part.oid)) AS bytes
          FROM pg_class t JOIN pg_class part ON part.relkind = 'r' AND (part.oid = t.oid OR pg_partition_root(part.oid) = t.oid)
          WHERE t.relkind IN ('r', 'p') AND pg_table_is_visible(t.oid) AND t.relnamespace <> 'pg_catalog'::regnamespace GROUP BY 1`,
  )
  return new Map(
    rows.map(({ name, count, bytes }) => [
      name,
      { rows: count === null ? null : Number(count), bytes: Number(bytes) },
    ]),
  )
}
