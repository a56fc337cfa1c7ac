import { sql } from 'kysely'
import type { Database } from '../database'
import type { Owner } from './new-rows'

/** One user's rows of a table, in the order of the first column. */
export async function ownedRows<Column extends string>(
  database: Database,
  table: string,
  owner: Owner,
  ...columns: [Column, ...Column[]]
): Promise<Record<Column, unknown>[]> {
  return database.rows(sql<Record<Column, unknown>>`
    SELECT ${sql.join(columns.map((column) => sql.id(column)))} FROM ${sql.id(table)}
    WHERE ${await database.matching(table, owner)} ORDER BY 1`)
}
