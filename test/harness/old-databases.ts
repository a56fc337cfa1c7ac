// Databases of old releases, with rows, and what an upgrade must make of them.
import { expect } from 'vitest'
import { chat, idAt } from './archives'
import { layoutOf } from './databases'
import { rowsInEveryTable } from './sample-rows'
import { encodings, groupchat } from './stanzas'

/** Each fixture, and the releases that have its tables. */
export const releasesOf = {
  '3.3.0': '3.3.0',
  '3.4.0': '3.4.0 3.4.1 3.5.0',
  '3.6.0': '3.6.0 3.6.1 3.6.2',
  '3.7.0': '3.7.0 3.7.1 4.0.0 4.0.1 4.1.0',
  '4.1.0': '3.7.0 3.7.1 4.0.0 4.0.1 4.1.0',
  '4.2.0': '4.2.0',
  '5.0.0': '5.0.0 5.0.1',
  '5.1.0': '5.1.0 5.1.1',
  '6.0.0': '6.0.0',
  '6.1.0': '6.1.0',
  '6.2.0': '6.2.0',
  '6.2.1': '6.2.1 6.3.0 6.3.1',
  '6.3.3': '6.3.2 6.3.3 6.4.0 6.5.0',
  '6.6.0': '6.6.0',
  '6.7.0': '6.7.0',
  '6.8.0': '6.8.0',
}

const shapeQueries = {
  postgres: [
    `SELECT c.relname || ' column ' || attname || ' ' || format_type(atttypid, atttypmod) || ' ' || attnotnull || ' ' || coalesce(pg_get_expr(adbin, adrelid), '') AS line
      FROM pg_attribute JOIN pg_class c ON c.oid = attrelid LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
      WHERE relkind IN ('r', 'p') AND NOT relispartition AND attnum > 0 AND NOT attisdropped AND relnamespace::regnamespace::text !~ '^(pg_|information)'`,
    `SELECT c.relname || ' index ' || indisvalid || regexp_replace(pg_get_indexdef(indexrelid), ' ON .* USING', '') AS line
      FROM pg_index JOIN pg_class c ON c.oid = indrelid WHERE NOT relispartition AND relnamespace::regnamespace::text !~ '^(pg_|information)'`,
    `SELECT c.relname || ' constraint ' || conname || ' ' || pg_get_constraintdef(k.oid) AS line
      FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid WHERE NOT relispartition AND relnamespace::regnamespace::text !~ '^(pg_|information)'`,
  ],
  mysql: [
    `SELECT CONCAT_WS(' ', table_name, 'column', column_name, column_type, is_nullable, column_default, extra, collation_name LIKE '%_bin') AS line
      FROM information_schema.columns WHERE table_schema = DATABASE()`,
    `SELECT CONCAT_WS(' ', table_name, 'index', index_name = 'PRIMARY', non_unique, GROUP_CONCAT(column_name, coalesce(sub_part, '') ORDER BY seq_in_index)) AS line
      FROM information_schema.statistics WHERE table_schema = DATABASE() GROUP BY table_name, index_name`,
    `SELECT CONCAT_WS(' ', table_name, 'reference', column_name, referenced_table_name, referenced_column_name) AS line
      FROM information_schema.key_column_usage WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL`,
  ],
}

/** Columns, keys and indexes as sorted lines, without `caps`, which an upgrade leaves. Twin indexes count once. */
export async function shapeOf(database) {
  const lines = (await Promise.all(shapeQueries[database.kind].map((query) => database.query(query)))).flat()
  return [...new Set(lines.map(({ line }) => `${line}`))].filter((line) => !line.startsWith('caps ')).sort()
}

/** Rows in every table, as that release wrote them, and those whose meaning must be carried over. */
export async function fillAs(database, version, { withDuplicates = true } = {}) {
  const has = (table, column) => database.layout.tables[table]?.columns.some(({ name }) => name === column)
  const insert = (table, rows) =>
    database.layout.tables[table] &&
    database.insert(
      table,
      rows.map((row) => Object.fromEntries(Object.entries(row).filter(([column]) => has(table, column)))),
    )
  const samples = new Map(rowsInEveryTable(layoutOf('postgres', version), 'zoë', 'old.test', 1))
  const special = ['mam_server_user', 'mam_muc_message', 'smart_markers', 'rosterusers']
  for (const [table, row] of samples) if (!special.includes(table)) await insert(table, [row])

  const names = [
    ['zoë', 'old.test'],
    ['room', 'muc.old.test'],
  ]
  await insert(
    'mam_server_user',
    names.map(([user_name, server]) => ({ user_name, server })),
  )
  const inRoom = (n, stanza, sender_id) => ({
    id: idAt('2020-01-01', n),
    room_id: 2,
    nick_name: '',
    message: encodings.legacyCompressed(stanza),
    sender_id,
  })
  await insert('mam_muc_message', [
    inRoom(1, groupchat('Zoë@old.test/res'), 1),
    inRoom(2, chat('a notice of the room'), 2),
  ])
  await insert('rosterusers', [
    { ...samples.get('rosterusers'), subscribe: '', server: has('rosterusers', 'type') ? 'N' : 'old.test' },
  ])
  const group = { server: 'old.test', username: 'zoë', jid: 'bob@old.test', grp: 'Wörk' }
  const hasKey = database.layout.tables.rostergroups.indexes.some(({ kind }) => kind === 'primary')
  await insert('rostergroups', [
    group,
    { ...group, grp: 'Home' },
    ...(hasKey || !withDuplicates ? [] : [group, group]),
  ])
  if (has('inbox', 'muted_until'))
    await insert('inbox', [
      { ...samples.get('inbox'), remote_bare_jid: 'archived', archive: true, box: 'archive' },
    ])
  const marker = {
    to_jid: 'bob@old.test',
    thread: '',
    type: 'D',
    msg_id: 'ż',
    timestamp: 5,
    lserver: 'old.test',
  }
  await insert('smart_markers', [
    { ...marker, from_jid: 'zoë@old.test', luser: 'zoë' },
    { ...marker, from_jid: 'old.test', luser: '' },
  ])
  await insert('domain_settings', [
    { domain: 'on.test', host_type: 'a', enabled: true, status: 1 },
    { domain: 'off.test', host_type: 'a', enabled: false, status: 0 },
  ])
  return database
}

const textOf = (cell) =>
  typeof cell === 'object' && !Buffer.isBuffer(cell) ? JSON.stringify(cell) : `${cell}`

export async function rowsOf(database) {
  const tables = {}
  for (const table of (await database.connection.catalog()).keys()) {
    const rows = await database.query(
      `SELECT * FROM ${database.kind === 'mysql' ? `\`${table}\`` : `"${table}"`}`,
    )
    tables[table] = rows.map((row) =>
      Object.fromEntries(Object.entries(row).map(([column, cell]) => [column, textOf(cell)])),
    )
  }
  return tables
}

/** `before` is from `rowsOf`, of a database that `fillAs` has filled. */
export async function expectMeaningKept(database, before) {
  const after = await rowsOf(database)
  const changed = {
    rosterusers: ['server', 'subscribe', 'type'],
    inbox: ['archive'],
    smart_markers: ['from_jid'],
    domain_settings: ['enabled'],
  }
  for (const [table, rows] of Object.entries(before)) {
    const kept = Object.keys(rows[0] ?? {}).filter((column) => !changed[table]?.includes(column))
    const lines = (some) => some.map((row) => kept.map((column) => row[column]).join('|')).sort()
    // An upgrade adds only the names of senders, and the fixture has them all.
    if (rows.length > 0)
      expect(lines(after[table]), table).toEqual(
        table === 'rostergroups' ? [...new Set(lines(rows))] : lines(rows),
      )
  }
  const pairs = (table, a, b) => after[table].map((row) => `${row[a]}=${row[b]}`).sort()
  for (const table of [
    'users',
    'last',
    'privacy_default_list',
    'privacy_list',
    'private_storage',
    'roster_version',
    'rostergroups',
    'rosterusers',
  ])
    expect(new Set(pairs(table, 'username', 'server')), table).toEqual(new Set(['zoë=old.test']))
  expect(pairs('mam_muc_message', 'id', 'sender_id')).toEqual([
    `${idAt('2020-01-01', 1)}=1`,
    `${idAt('2020-01-01', 2)}=2`,
  ])
  if (before.inbox.length > 1) expect(pairs('inbox', 'remote_bare_jid', 'box')[0]).toBe('archived=archive')
  if (!before.inbox[0].box) expect(pairs('inbox', 'remote_bare_jid', 'box').at(-1)).toBe('n1=inbox')
  if (before.smart_markers)
    expect(pairs('smart_markers', 'luser', 'lserver')).toEqual(['=old.test', 'zoë=old.test'])
  if (before.domain_settings)
    expect(pairs('domain_settings', 'domain', 'status')).toEqual(['off.test=0', 'on.test=1'])
}
