import { sql } from 'kysely'
import { LAST_ID } from '../../../formats/archive/message-id'
import type { StoredFormat } from '../../../formats/archive/payload'
import { type ArchiveKind, archiveKinds, archiveTables } from '../../../formats/archive/settings'
import { type BareJid, formatBareJid } from '../../../formats/xmpp/jid'
import {
  type ArchiveStore,
  type Count,
  type MessageKey,
  type NewMessage,
  type Owners,
  type Problem,
  type Refusal,
  type Revision,
  unstorableSender,
  type Walk,
} from '../../archive-store'
import { sortOut } from '../../archive-walks'
import { replaceValues } from '../bulk'
import type { Database } from '../database'
import { addIdColumn, addIndex } from '../schema-changes'
import { addMessages } from './add-messages'
import { ArchiveTable } from './archive-table'
import { deleteEach } from './delete-messages'
import { namesOf, numbersOf } from './sql-owners'
import { type JidFormatOf, placeOf, positionAt, SqlReader, START } from './sql-reader'
import type { RowFilter } from './sql-rows'

/** A store for each kind of archive that the database has a table for. */
export async function sqlStores(database: Database, jidFormatOf: JidFormatOf): Promise<ArchiveStore[]> {
  const catalog = await database.catalog()
  return archiveKinds.flatMap((kind: ArchiveKind) => {
    const columns = catalog.get(archiveTables[kind].table)
    return columns ? new SqlStore(kind, database, new ArchiveTable(kind, database, columns), jidFormatOf) : []
  })
}

interface Payload {
  key: [number, bigint]
  payload: Buffer
}

class SqlStore extends SqlReader implements ArchiveStore {
  private get tableName(): string {
    return archiveTables[this.kind].table
  }

  private target(column: string): Parameters<typeof replaceValues>[1] {
    return { table: this.tableName, key: [archiveTables[this.kind].owner, 'id'], column }
  }

  async delete(owners: Owners, belowId: bigint | undefined, { after, limit }: Walk): Promise<Count> {
    const { archives, next } = await this.nextArchives(owners, after)
    if (!next) return { messages: 0 }
    const where = sql<boolean>`${this.table.among(archives)} AND id < ${belowId ?? LAST_ID}`
    const statement = this.database.engine.deleteSome(this.tableName, where, limit, this.target('id').key)
    const messages = await this.database.transaction((transaction) => transaction.change(statement))
    // Not by the count: a row that somebody else changes meanwhile makes a batch come out short.
    return { messages, next: messages > 0 ? (after ?? START) : next }
  }

  deleteEach(messages: MessageKey[]): Promise<number> {
    return deleteEach(this.database, this.table, messages)
  }

  add(messages: NewMessage[], { dryRun }: { dryRun: boolean }): Promise<number> {
    const { kind, database, table, jidFormatOf } = this
    return addMessages({ kind, database, table, jidFormatOf }, messages, dryRun)
  }

  async rewrite(
    owners: Owners,
    formats: StoredFormat[],
    walk: Walk,
    change: (payload: Buffer) => Buffer | Refusal,
  ): Promise<Revision> {
    const { rows, ...step } = await this.payloads(owners, walk, { formats })
    const { accepted, refused } = sortOut(rows, change)
    const replacements = accepted.map(({ row, value }) => ({ key: row.key, from: row.payload, to: value }))
    const changed = await replaceValues(this.database, this.target('message'), replacements)
    return { ...step, changed, missed: accepted.length - changed, problems: await this.named(refused) }
  }

  async prepareSenders(): Promise<void> {
    await addIdColumn(this.database, this.tableName, 'sender_id')
    const column = (await this.database.catalog()).get(this.tableName)?.get('sender_id')
    if (column) this.table.columns.set('sender_id', column)
  }

  async fillSenders(
    owners: Owners,
    walk: Walk,
    find: (payload: Buffer) => BareJid | Refusal,
  ): Promise<Revision> {
    const { rows, ...step } = await this.payloads(owners, walk, { withoutSender: true, shard: walk.shard })
    const { accepted, refused } = sortOut(rows, find)
    const numbers = await numbersOf(this.database, [...new Set(accepted.map(({ value }) => value))], true)
    const replacements = []
    for (const { row, value } of accepted) {
      const sender = numbers.get(formatBareJid(value))
      if (sender) replacements.push({ key: row.key, from: 0, to: sender })
      else refused.push({ row, refusal: unstorableSender })
    }
    const changed = await replaceValues(this.database, this.target('sender_id'), replacements)
    return { ...step, changed, missed: replacements.length - changed, problems: await this.named(refused) }
  }

  finishSenders(): Promise<void> {
    return addIndex(this.database, this.tableName, 'i_mam_muc_message_sender_id', 'sender_id')
  }

  private async payloads(
    owners: Owners,
    { after, limit }: Walk,
    filter: RowFilter,
  ): Promise<Pick<Revision, 'examined' | 'next'> & { rows: Payload[] }> {
    const { rows, examined, last } = await this.table.scan(owners, {
      after: positionAt(after),
      limit,
      filter,
      withDetails: false,
    })
    return {
      rows: rows.map((row) => ({
        key: [Number(row.archive), BigInt(row.id)],
        payload: row.message as Buffer,
      })),
      examined,
      next: placeOf(last),
    }
  }

  private async named(refused: { row: Payload; refusal: Refusal }[]): Promise<Problem[]> {
    const names = await namesOf(
      this.database,
      refused.map(({ row }) => row.key[0]),
    )
    return refused.map(
      ({
        row: {
          key: [archive, id],
        },
        refusal,
      }) => ({ owner: names.get(archive), id, ...refusal }),
    )
  }
}
