import { setImmediate } from 'node:timers/promises'
import { LAST_ID } from '../../../formats/archive/message-id'
import type { StoredFormat } from '../../../formats/archive/payload'
import { type ArchiveKind, archiveKinds, archiveTables } from '../../../formats/archive/settings'
import { type BareJid, formatBareJid } from '../../../formats/xmpp/jid'
import { sum } from '../../../support/lists'
import {
  type AddOptions,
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
import { deleteEach, deleteNext } from './delete-messages'
import { namesOf, numbersOf } from './sql-owners'
import { type JidFormatOf, placeOf, positionAt, SqlReader } from './sql-reader'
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

type FindSender = (payload: Buffer) => BareJid | Refusal

const SENDERS_PER_PART = 2500

class SqlStore extends SqlReader implements ArchiveStore {
  private get tableName(): string {
    return archiveTables[this.kind].table
  }

  private target(column: string): Parameters<typeof replaceValues>[1] {
    return { table: this.tableName, key: [archiveTables[this.kind].owner, 'id'], column }
  }

  async delete(owners: Owners, belowId: bigint | undefined, { after, limit }: Walk): Promise<Count> {
    const range = { belowId: belowId ?? LAST_ID, after: positionAt(after), limit }
    const { messages, last } = await deleteNext(this.database, this.table, owners, range)
    return { messages, next: placeOf(last) }
  }

  deleteEach(messages: MessageKey[]): Promise<number> {
    return deleteEach(this.database, this.table, messages)
  }

  add(messages: NewMessage[], options: AddOptions): Promise<number> {
    const { kind, database, table, jidFormatOf } = this
    return addMessages({ kind, database, table, jidFormatOf }, messages, options)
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

  /** In parts, so that the database reads one and writes another while we decode a third. */
  async fillSenders(owners: Owners, walk: Walk, find: FindSender): Promise<Revision> {
    const filter = { withoutSender: true, shard: walk.shard }
    const underWay: Promise<Omit<Revision, 'examined'>>[] = []
    let [next, examined] = [walk.after, 0]
    try {
      for (let left = walk.limit; left > 0 && (next || left === walk.limit); left -= SENDERS_PER_PART) {
        const limit = Math.min(left, SENDERS_PER_PART)
        const part = await this.payloads(owners, { after: next, limit }, filter)
        // The next read is sent before the decoding begins.
        underWay.push(setImmediate().then(() => this.storeSenders(part.rows, find)))
        underWay.at(-1)?.catch(() => {})
        next = part.next
        examined += part.examined
        if (part.examined < limit) break
      }
    } finally {
      await Promise.allSettled(underWay)
    }
    const parts = await Promise.all(underWay)
    const total = (count: 'changed' | 'missed') => sum(parts.map((part) => part[count]))
    const problems = parts.flatMap((part) => part.problems)
    return { examined, changed: total('changed'), missed: total('missed'), problems, next }
  }

  private async storeSenders(rows: Payload[], find: FindSender): Promise<Omit<Revision, 'examined'>> {
    const { accepted, refused } = sortOut(rows, find)
    const numbers = await numbersOf(this.database, [...new Set(accepted.map(({ value }) => value))], true)
    const replacements = []
    for (const { row, value } of accepted) {
      const sender = numbers.get(formatBareJid(value))
      if (sender) replacements.push({ key: row.key, from: 0, to: sender })
      else refused.push({ row, refusal: unstorableSender })
    }
    const changed = await replaceValues(this.database, this.target('sender_id'), replacements)
    return { changed, missed: replacements.length - changed, problems: await this.named(refused) }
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
