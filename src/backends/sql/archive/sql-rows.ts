// Between the rows of mam_message and mam_muc_message, and the store's own terms.
import { sql } from 'kysely'
import type { StoredFormat } from '../../../formats/archive/payload'
import type { ArchiveKind } from '../../../formats/archive/settings'
import { type JidFormat, jidFormatOfRow, restoreJid, storeJid } from '../../../formats/archive/stored-jid'
import { Tag, VERSION } from '../../../formats/erlang/tags'
import { type BareJid, formatBareJid, formatJid } from '../../../formats/xmpp/jid'
import type { Filter, NewMessage, Shard, StoredMessage } from '../../archive-store'
import type { Database } from '../database'
import type { Condition } from '../engines/engine'
import type { Int64 } from '../tables'

export type Row = Record<string, unknown> & { archive: number; id: Int64; message: Buffer | null }

/** In terms of the columns: JIDs as they are stored, and the sender by number. */
export interface RowFilter extends Filter {
  fromId?: bigint
  shard?: Shard
  remoteBareJids?: string[]
  remoteResource?: string
  nick?: string
  sender?: number
  words?: string[]
}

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

export function conditionFor(database: Database, hasSenderColumn: boolean, filter: RowFilter): Condition {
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

const NOBODY: BareJid = { user: '', domain: '' }

/** `names` has the owner and the sender by their numbers, unless they are gone. */
export function toMessage(
  kind: ArchiveKind,
  row: Row,
  names: Map<number, BareJid>,
  jidFormat: JidFormat | undefined,
): StoredMessage {
  const owner = names.get(Number(row.archive))
  const { user, domain } = owner ?? NOBODY
  // Spelt out, since spreading an object would cost more than all the rest.
  const [id, payload] = [BigInt(row.id), row.message as Buffer]
  const [originId, searchBody] = [textOrNull(row.origin_id), textOrNull(row.search_body)]
  if (kind === 'muc') {
    const sender = names.get(Number(row.sender_id))
    return {
      owner,
      id,
      payload,
      from: formatJid({ user, domain, resource: `${row.nick_name}` }),
      with: sender ? formatBareJid(sender) : null,
      isSenderGone: !sender && Number(row.sender_id) > 0,
      details: { originId, searchBody },
    }
  }
  const format = jidFormatOfRow(`${row.remote_bare_jid}`, jidFormat)
  const resource = `${row.remote_resource}`
  return {
    owner,
    id,
    payload,
    from: restoreJid(format, owner ?? NOBODY, `${row.from_jid}`),
    with: restoreJid(format, owner ?? NOBODY, `${row.remote_bare_jid}`) + (resource && `/${resource}`),
    details: { direction: `${row.direction}`, isGroupchat: Boolean(row.is_groupchat), originId, searchBody },
  }
}

export function toColumns(
  kind: ArchiveKind,
  { owner, id, payload: message, from, with: remote = from, details }: NewMessage,
  { archive, sender, jidFormat }: { archive: number; sender: number | null; jidFormat: JidFormat },
): Record<string, unknown> {
  const { searchBody: search_body, originId: origin_id } = details
  if (kind === 'muc')
    return {
      room_id: archive,
      id,
      message,
      search_body,
      origin_id,
      nick_name: from.resource,
      sender_id: sender,
    }
  return {
    user_id: archive,
    id,
    message,
    search_body,
    origin_id,
    from_jid: storeJid(jidFormat, owner, from),
    remote_bare_jid: storeJid(jidFormat, owner, { user: remote.user, domain: remote.domain, resource: '' }),
    remote_resource: remote.resource,
    direction: details.direction,
    is_groupchat: details.isGroupchat === true,
  }
}
