import { type RawBuilder, sql } from 'kysely'
import type { RoomKind, StoredRoom } from '../../generated/types'
import type { Database } from './database'
import { unlessTableIsMissing } from './failures'
import { hasText } from './like'

/** Owners, members and admins come before it, and "none" after. */
const OUTCAST = 4

interface RoomTable {
  table: string
  host: string
  room: string
  /** Of the row `r`. */
  name: RawBuilder<unknown>
  members: RawBuilder<unknown>
  readName(stored: unknown): unknown
}

/** A driver may have parsed the JSON already. */
function titleIn(options: unknown): unknown {
  try {
    return Object(typeof options === 'string' ? JSON.parse(options) : options).title
  } catch {
    return undefined
  }
}

const tables: Record<RoomKind, RoomTable> = {
  muc: {
    table: 'muc_rooms',
    host: 'muc_host',
    room: 'room_name',
    name: sql`r.options`,
    members: sql`(SELECT count(*) FROM muc_room_aff a WHERE a.room_id = r.id AND a.aff < ${sql.lit(OUTCAST)})`,
    readName: titleIn,
  },
  muc_light: {
    table: 'muc_light_rooms',
    host: 'lserver',
    room: 'luser',
    name: sql`(SELECT max(c.val) FROM muc_light_config c WHERE c.room_id = r.id AND c.opt = 'roomname')`,
    members: sql`(SELECT count(*) FROM muc_light_occupants o WHERE o.room_id = r.id)`,
    readName: (stored) => stored,
  },
}

/** In the order of the primary key. */
export async function listRooms(
  database: Database,
  { kind, host }: { kind: RoomKind; host: string },
  { text, after, limit }: { text: string; after: string; limit: number },
): Promise<StoredRoom[]> {
  const { table, room, readName, ...columns } = tables[kind]
  if (!(await database.canHold(table, room, text))) return []
  const rows = await unlessTableIsMissing(
    database.rows(sql<{ room: string; name: unknown; members: unknown }>`
      SELECT ${sql.ref(room)} AS room, ${columns.name} AS name, ${columns.members} AS members FROM ${sql.id(table)} r
      WHERE ${await database.matching(table, { [columns.host]: host })} AND ${sql.ref(room)} > ${after}
        AND ${hasText(room, text, 'anywhere')}
      ORDER BY ${sql.ref(room)} LIMIT ${limit}`),
  )
  return (rows ?? []).map((row) => {
    const name = readName(row.name)
    return {
      jid: `${row.room}@${host}`,
      kind,
      name: typeof name === 'string' && name ? name : null,
      members: Number(row.members),
    }
  })
}
