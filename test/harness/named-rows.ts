// A database's rows in a form that is the same on every engine, whatever numbers the rows have.
import { layoutOf } from './databases'

const layout = { ...layoutOf('postgres', '6.3.3').tables, ...layoutOf('postgres', '6.8.0').tables }

/** The numbered tables, each with what names a row of it. */
const parents = {
  mam_server_user: (row) => `${row.user_name}@${row.server}`,
  privacy_list: (row) => `${row.username}@${row.server} ${row.name}`,
  muc_rooms: (row) => `${row.room_name}@${row.muc_host}`,
  muc_light_rooms: (row) => `${row.luser}@${row.lserver}`,
  pubsub_nodes: (row) => `${row.p_key} ${row.name}`,
  broadcast_jobs: (row) => `${row.server} ${row.name}`,
}

function parentOf(table, column) {
  if (table.startsWith('mam_')) return /^(user|room|sender)_id$/.test(column) && 'mam_server_user'
  if (column === 'room_id') return table === 'muc_room_aff' ? 'muc_rooms' : 'muc_light_rooms'
  return (
    { nidx: 'pubsub_nodes', broadcast_id: 'broadcast_jobs' }[column] ??
    (table === 'privacy_list_data' && column === 'id' && 'privacy_list')
  )
}

/** Times are in whole seconds, as MySQL has them. With `numbers`, the rows keep theirs. */
export async function namedRows(database, { numbers = false } = {}) {
  const { kind } = database
  const cellOf = ({ name, type }) => {
    const column = kind === 'mysql' ? `\`${name}\`` : `"${name}"`
    if (type.startsWith('timestamp'))
      return kind === 'postgres'
        ? `to_char(${column}, 'YYYY-MM-DD HH24:MI:SS')`
        : `substr(replace(${column}, 'T', ' '), 1, 19)`
    if (kind === 'postgres')
      return type === 'bytea' ? column : type === 'boolean' ? `${column}::int` : `${column}::text`
    return kind === 'sqlite' ? `CAST(${column} AS BLOB)` : column
  }
  const tables = {}
  for (const table of [...(await database.connection.catalog()).keys()]
    .filter((name) => name in layout)
    .sort()) {
    const { columns } = layout[table]
    const rows = await database.query(
      `SELECT ${columns.map((column, n) => `${cellOf(column)} AS c${n}`)} FROM ${kind === 'mysql' ? table : `"${table}"`}`,
    )
    const textOf = (cell, { type }) =>
      cell === null ? null : type === 'bytea' ? cell.toString('hex') : `${cell}`
    tables[table] = rows.map((row) =>
      Object.fromEntries(columns.map((column, n) => [column.name, textOf(row[`c${n}`], column)])),
    )
  }
  const serialOf = (table) => layout[table].columns.find(({ autoIncrement }) => autoIncrement)?.name
  const nameIn = (parent, number) =>
    tables[parent].filter((row) => row[serialOf(parent)] === number).map(parents[parent])[0]
  const named = (table, row) =>
    Object.entries(row)
      .filter(([column]) => column !== serialOf(table))
      .map(([column, cell]) => [
        column,
        parentOf(table, column) ? nameIn(parentOf(table, column), cell) : cell,
      ])
  return Object.entries(tables).flatMap(([table, rows]) =>
    rows
      .map((row) => `${table} ${JSON.stringify(numbers ? row : Object.fromEntries(named(table, row)))}`)
      .sort(),
  )
}
