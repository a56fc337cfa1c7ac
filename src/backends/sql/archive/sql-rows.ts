// Between the rows of mam_message and mam_muc_message, and the store's own terms.
import { sql } from 'kysely'
import type { StoredFormat } from '../../../formats/archive/payload'
import { type ArchiveKind, archiveTables } from '../../../formats/archive/settings'
import { Tag, VERSION } from '../../../formats/erlang/tags'
import type { Filter, StoredMessage } from '../../archive-store'
import type { Database } from '../database'
import type { Condition } from '../engines/engine'
import type { Int64 } from '../tables'

export type Row = Record<string, unknown> & { archive: number; id: Int64; message: Buffer | null }

export const detailColumns = {
  pm: ['from_jid', 'remote_bare_jid', 'remote_resource', 'direction', 'is_groupchat', 'origin_id'],
  muc: ['nick_name', 'sender_id', 'origin_id'],
}

const isTerm: Condition = sql`substr(message, 1, 1) = ${Buffer.of(VERSION)}`
const isCompressed: Condition = sql`substr(message, 1, 2) = ${Buffer.of(VERSION, Tag.compressed)}`

export const isInFormat: Record<StoredFormat, Condition> = {
  xml: sql`NOT (${isTerm})`,
  eterm: sql`(${isTerm} AND NOT (${isCompressed}))`,
  compressed: isCompressed,
}

export function conditionFor(database: Database, hasSenderColumn: boolean, filter: Filter): Condition {
  const {
    fromId,
    belowId,
    formats,
    withoutSender,
    shard,
    remoteBareJids,
    remoteResource,
    nick,
    sender,
    words,
  } = filter
  const { asBytes } = database.engine
  // An underscore stays a wildcard, as in MongooseIM. A word has no other character that LIKE reads.
  const hasWords = words?.map((word) => sql`${asBytes('search_body')} LIKE ${`%${word}%`}`)
  const conditions = [
    fromId !== undefined && sql`id >= ${fromId}`,
    belowId !== undefined && sql`id < ${belowId}`,
    formats &&
      sql`(${sql.join(
        formats.map((format) => isInFormat[format]),
        sql` OR `,
      )})`,
    // A column that was added as NOT NULL has zeros.
    withoutSender && hasSenderColumn && sql`coalesce(sender_id, 0) = 0`,
    // The low byte is a node's number, which would not spread the rows.
    shard && sql`(id >> 8) % ${shard.count} = ${shard.index}`,
    remoteBareJids && sql`remote_bare_jid IN (${sql.join(remoteBareJids)})`,
    remoteResource !== undefined && sql`remote_resource = ${remoteResource}`,
    nick !== undefined && sql`${asBytes('nick_name')} = ${nick}`,
    sender !== undefined && sql`sender_id = ${sender}`,
    hasWords?.length && sql`(coalesce(search_body, '') = '' OR (${sql.join(hasWords, sql` AND `)}))`,
  ].filter(Boolean)
  return conditions.length > 0 ? sql`(${sql.join(conditions, sql` AND `)})` : sql`1 = 1`
}

/** MySQL gives several of these columns as bytes, and an old version lacks some. */
const textOrNull = (cell: unknown): string | null => (cell === null || cell === undefined ? null : `${cell}`)

export function toMessage(kind: ArchiveKind, row: Row): StoredMessage {
  const common = {
    archive: Number(row.archive),
    id: BigInt(row.id),
    payload: row.message as Buffer,
    searchBody: textOrNull(row.search_body),
    originId: textOrNull(row.origin_id),
  }
  if (kind === 'muc') return { ...common, nick: `${row.nick_name}`, sender: Number(row.sender_id) || null }
  return {
    ...common,
    from: `${row.from_jid}`,
    remoteBareJid: `${row.remote_bare_jid}`,
    remoteResource: `${row.remote_resource}`,
    direction: `${row.direction}`,
    isGroupchat: Boolean(row.is_groupchat),
  }
}

export function toColumns(kind: ArchiveKind, message: StoredMessage): Record<string, unknown> {
  const { archive, id, payload, searchBody, originId } = message
  const common = {
    [archiveTables[kind].owner]: archive,
    id,
    message: payload,
    search_body: searchBody,
    origin_id: originId,
  }
  if (kind === 'muc') return { ...common, nick_name: message.nick, sender_id: message.sender }
  return {
    ...common,
    from_jid: message.from,
    remote_bare_jid: message.remoteBareJid,
    remote_resource: message.remoteResource,
    direction: message.direction,
    is_groupchat: message.isGroupchat,
  }
}
