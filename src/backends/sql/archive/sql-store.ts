import { sql } from 'kysely'
import { type ArchiveKind, archiveKinds, archiveTables } from '../../../formats/archive/settings'
import { CtlError } from '../../../support/errors'
import type { ArchiveStore, Payload, Position, StoredMessage } from '../../archive-store'
import { insertNew, replaceValues } from '../bulk'
import type { Database } from '../database'
import { addIdColumn, addIndex } from '../schema-changes'
import type { Int64 } from '../tables'
import { SqlReader } from './sql-reader'
import { toColumns } from './sql-rows'

/** A store for each kind of archive that the database has a table for. */
export async function sqlStores(database: Database): Promise<ArchiveStore[]> {
  const catalog = await database.catalog()
  const stores = archiveKinds.flatMap((kind: ArchiveKind) => {
    const columns = catalog.get(archiveTables[kind].table)
    return columns ? new SqlStore(kind, database, columns) : []
  })
  if (stores.length === 0)
    throw new CtlError('table_missing', `${database.name} does not have MongooseIM's archive tables.`)
  return stores
}

class SqlStore extends SqlReader implements ArchiveStore {
  private get tableName(): string {
    return archiveTables[this.kind].table
  }

  private target(column: string): Parameters<typeof replaceValues>[1] {
    return { table: this.tableName, key: [archiveTables[this.kind].owner, 'id'], column }
  }

  get requiresSender(): boolean {
    const column = this.columns.get('sender_id')
    return column !== undefined && !Number(column.nullable)
  }

  deleteBelow(archives: number[], id: bigint, limit: number): Promise<number> {
    const statement = this.database.engine.deleteSome(
      this.tableName,
      sql`${this.among(archives)} AND id < ${id}`,
      limit,
      this.target('id').key,
    )
    return this.database.transaction((transaction) => transaction.change(statement))
  }

  async add(messages: StoredMessage[], { dryRun }: { dryRun: boolean }): Promise<StoredMessage[]> {
    if (messages.length === 0) return []
    const ids = sql.raw(messages.map(({ id }) => BigInt(id)).join())
    const present = await this.database.rows(sql<{ archive: number; id: Int64 }>`
      SELECT ${this.owner} AS archive, id FROM ${this.table}
      WHERE ${this.among([...new Set(messages.map(({ archive }) => archive))])} AND id IN (${ids})`)
    const seen = new Set(present.map(({ archive, id }) => `${archive}/${id}`))
    const fresh = messages.filter(({ archive, id }) => seen.size < seen.add(`${archive}/${id}`).size)
    const rows = fresh.map((message) => this.fitted(toColumns(this.kind, message)))
    if (!dryRun && rows.length > 0)
      await this.database.transaction((transaction) => insertNew(transaction, this.tableName, rows))
    return fresh
  }

  /** Leaves out the columns that an older version lacks, but only if that loses nothing. */
  private fitted(row: Record<string, unknown>): Record<string, unknown> {
    for (const [column, value] of Object.entries(row)) {
      if (this.columns.has(column)) continue
      if (value)
        throw new CtlError(
          'column_missing',
          `${this.tableName} has no ${column}, which these messages need. Migrate the database first.`,
        )
      delete row[column]
    }
    return row
  }

  replacePayloads(changes: (Payload & { replacement: Buffer })[]): Promise<number> {
    const rows = changes.map(({ archive, id, payload, replacement }) => ({
      key: [archive, id] as [number, bigint],
      from: payload,
      to: replacement,
    }))
    return replaceValues(this.database, this.target('message'), rows)
  }

  async prepareSenders(): Promise<void> {
    await addIdColumn(this.database, this.tableName, 'sender_id')
    this.columns = (await this.database.catalog()).get(this.tableName) ?? this.columns
  }

  setSenders(changes: (Position & { sender: number })[]): Promise<number> {
    const rows = changes.map(({ archive, id, sender }) => ({
      key: [archive, id] as [number, bigint],
      from: 0,
      to: sender,
    }))
    return replaceValues(this.database, this.target('sender_id'), rows)
  }

  finishSenders(): Promise<void> {
    return addIndex(this.database, this.tableName, 'i_mam_muc_message_sender_id', 'sender_id')
  }
}
