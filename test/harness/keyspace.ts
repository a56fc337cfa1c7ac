// An archive in Cassandra, written and read by MongooseIM's rules, with nothing of ctl's.
import { randomBytes } from 'node:crypto'
import { Client } from 'cassandra-driver'
import { atCleanup } from './cleanup'

const bare = (jid) => jid.split('/')[0]
const nickOf = (from) => from.slice(bare(from).length + 1)

function statementsOf(version) {
  const partitioned = (table, key, order, columns) =>
    `CREATE TABLE ${table} (id bigint, ${columns}, PRIMARY KEY ((${key}), ${order})) WITH CLUSTERING ORDER BY (${order} DESC)`
  const [user, room] = ['user_jid varchar, with_jid varchar', 'room_jid varchar, with_nick varchar']
  const isOld = version === '3.3.0'
  return [
    partitioned(
      'mam_message',
      'user_jid, with_jid',
      'id',
      `${user}, from_jid varchar, remote_jid varchar, message blob`,
    ),
    partitioned('mam_message_offset', 'user_jid, with_jid', 'offset', `${user}, offset bigint`),
    partitioned(
      'mam_muc_message',
      'room_jid, with_nick',
      'id',
      `${room}, ${isOld ? '' : 'from_jid varchar,'} nick_name varchar, message blob`,
    ),
    partitioned('mam_muc_message_offset', 'room_jid, with_nick', 'offset', `${room}, offset bigint`),
    'CREATE TABLE mam_config (user_jid varchar, remote_jid varchar, behaviour varchar, PRIMARY KEY ((user_jid), remote_jid))',
    ...(isOld
      ? []
      : ['mam_message (user_jid)', 'mam_muc_message (room_jid)', 'mam_muc_message (from_jid)'].map(
          (on) => `CREATE INDEX ON ${on}`,
        )),
  ]
}

/** The rows of one message. */
function copiesOf({ kind, owner, id, from, with: other, payload: message }) {
  if (kind === 'pm')
    return [...new Set(['', bare(other), other])].map((with_jid) => ({
      user_jid: owner,
      with_jid,
      id,
      from_jid: from,
      remote_jid: other,
      message,
    }))
  const row = { room_jid: owner, id, nick_name: nickOf(from), message }
  const first = { ...row, with_nick: '', ...(other && { from_jid: other }) }
  return row.nick_name
    ? [first, { ...row, with_nick: row.nick_name, ...(other && { from_jid: '' }) }]
    : [first]
}

/** With a version of null it has no tables. */
export async function createKeyspace(serverUrl, version = '6.3.3', { replicas = 1 } = {}) {
  const keyspace = new Keyspace(serverUrl)
  await keyspace.query(
    `CREATE KEYSPACE ${keyspace.name} WITH replication = {'class': 'SimpleStrategy', 'replication_factor': ${replicas}}`,
  )
  for (const statement of version ? statementsOf(version) : []) await keyspace.query(statement)
  const built = 'SELECT index_name FROM system."IndexInfo" WHERE table_name = ?'
  while (version && version !== '3.3.0' && (await keyspace.query(built, [keyspace.name])).length < 3);
  return keyspace
}

export class Keyspace {
  backend = 'cassandra'
  name = `test_${randomBytes(6).toString('hex')}`

  constructor(serverUrl) {
    this.url = new URL(serverUrl)
    this.reconnect()
    atCleanup(() => this.client.shutdown())
  }

  reconnect() {
    const { host, username, password } = this.url
    this.client?.shutdown()
    this.client = new Client({
      contactPoints: [host],
      localDataCenter: 'datacenter1',
      credentials: username ? { username, password } : undefined,
      encoding: { useBigIntAsLong: true },
      policies: { timestampGeneration: null },
      socketOptions: { readTimeout: 60_000 },
      isMetadataSyncEnabled: false,
    })
  }

  qualify(cql) {
    return cql.replace(/\bmam_(muc_)?(message|config)\w*/g, `${this.name}.$&`)
  }

  async query(cql, params = []) {
    const result = await this.client.execute(this.qualify(cql), params, { prepare: params.length > 0 })
    const rows = []
    for await (const row of result) rows.push({ ...row })
    return rows
  }

  async insert(table, rows) {
    const statements = rows.map((row) => ({
      query: this.qualify(
        `INSERT INTO ${table} (${Object.keys(row)}) VALUES (${Object.keys(row).fill('?')})`,
      ),
      params: Object.values(row),
    }))
    // A batch over several partitions may have 50 KiB.
    const size = rows.some(({ message }) => message?.length > 600) ? 1 : 40
    const lane = async () => {
      while (statements.length > 0)
        await this.client.batch(statements.splice(-size), { prepare: true, logged: false })
    }
    await Promise.all([lane(), lane(), lane(), lane()])
  }

  async write(messages) {
    for (const [kind, table] of [
      ['pm', 'mam_message'],
      ['muc', 'mam_muc_message'],
    ])
      await this.insert(table, messages.filter((each) => each.kind === kind).flatMap(copiesOf))
  }

  /** Throws unless each message has exactly its copies, all alike. */
  async read() {
    const rows = [
      ...(await this.query('SELECT * FROM mam_message')),
      ...(await this.query('SELECT * FROM mam_muc_message')),
    ]
    const messages = rows
      .filter(({ with_jid, with_nick }) => (with_jid ?? with_nick) === '')
      .map(({ user_jid, room_jid, id, from_jid = null, remote_jid, nick_name, message: payload }) =>
        user_jid
          ? { kind: 'pm', owner: user_jid, id, from: from_jid, with: remote_jid, payload }
          : {
              kind: 'muc',
              owner: room_jid,
              id,
              from: nick_name ? `${room_jid}/${nick_name}` : room_jid,
              with: from_jid,
              payload,
            },
      )
    const asText = (row) =>
      Object.entries(row)
        .filter(([, cell]) => cell !== null && cell !== '')
        .map(([column, cell]) => `${column}=${Buffer.isBuffer(cell) ? cell.toString('latin1') : cell}`)
        .sort()
        .join()
    const [stored, expected] = [new Set(rows.map(asText)), new Set(messages.flatMap(copiesOf).map(asText))]
    const odd = [...stored, ...expected].filter((row) => stored.has(row) !== expected.has(row))
    if (odd.length > 0)
      throw new Error(`${odd.length} copies are missing, stray or different, such as ${odd[0].slice(0, 500)}`)
    return messages
  }

  pool({ port = this.url.port } = {}) {
    return `[outgoing_pools.cassandra.default.connection]
      servers = [{ host = "127.0.0.1", port = ${port} }]
      keyspace = "${this.name}"
      ${this.url.username && `auth.plain = { username = "${this.url.username}", password = "${this.url.password}" }`}
    `
  }
}
