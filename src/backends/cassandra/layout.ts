// MongooseIM's tables in Cassandra, and which of them a keyspace has.
import { CtlError } from '../../support/errors'
import { groupBy } from '../../support/lists'
import type { Session } from './session'

/**
 * A message is stored several times. The first copy has an empty `copy`. The others have the other party's bare and
 * full JID there, or the nick. `offsets` caches which id is at a position in a partition of the same key.
 */
export const layouts = {
  pm: {
    table: 'mam_message',
    offsets: 'mam_message_offset',
    owner: 'user_jid',
    copy: 'with_jid',
    parties: ['from_jid', 'remote_jid'],
  },
  muc: {
    table: 'mam_muc_message',
    offsets: 'mam_muc_message_offset',
    owner: 'room_jid',
    copy: 'with_nick',
    parties: ['from_jid', 'nick_name'],
  },
} as const

export const PREFERENCES = 'mam_config'

export const tableDefinitions: Record<string, string> = {
  ...Object.fromEntries(
    Object.values(layouts).flatMap(({ table, offsets, owner, copy, parties }) => {
      const keyedBy = (order: string, ...columns: string[]) =>
        `(${[`${owner} text`, `${copy} text`, 'id bigint', ...columns].join(', ')}, PRIMARY KEY ((${owner}, ${copy}), ${order})) WITH CLUSTERING ORDER BY (${order} DESC)`
      return [
        [table, keyedBy('id', ...parties.map((column) => `${column} text`), 'message blob')],
        [offsets, keyedBy('offset', 'offset bigint')],
      ]
    }),
  ),
  [PREFERENCES]: '(user_jid text, remote_jid text, behaviour text, PRIMARY KEY (user_jid, remote_jid))',
}

export const indexedColumns = [
  [layouts.pm.table, layouts.pm.owner],
  [layouts.muc.table, layouts.muc.owner],
  [layouts.muc.table, 'from_jid'],
] as const

export interface Schema {
  has(table: string, column?: string): boolean
  /** The name of the index on that column. */
  indexOn(table: string, column: string): string | undefined
}

export async function hasKeyspace(session: Session): Promise<boolean> {
  return (await describe(session, 'keyspace_name', 'keyspaces')).length > 0
}

function describe<Row>(session: Session, columns: string, table: string): Promise<Row[]> {
  const query = `SELECT ${columns} FROM system_schema.${table} WHERE keyspace_name = ?`
  return session.rows(query, [session.keyspace], { asTheServer: true })
}

export async function readSchema(session: Session): Promise<Schema> {
  const [columns, indexes] = await Promise.all([
    describe<{ table_name: string; column_name: string }>(session, 'table_name, column_name', 'columns'),
    describe<{ table_name: string; index_name: string; options: { target?: string } }>(
      session,
      'table_name, index_name, options',
      'indexes',
    ),
  ])
  if (columns.length === 0 && !(await hasKeyspace(session))) {
    throw new CtlError(
      'database_not_found',
      `${session.name}: there is no such keyspace. Check its name. For a new one, run \`ctl database init --replicationFactor N\`.`,
    )
  }
  const tables = groupBy(columns, ({ table_name }) => table_name)
  return {
    has: (table, column) =>
      tables.get(table)?.some(({ column_name }) => !column || column_name === column) ?? false,
    indexOn: (table, column) =>
      indexes.find(({ table_name, options }) => table_name === table && options.target === column)
        ?.index_name,
  }
}
