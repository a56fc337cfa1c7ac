// One way to set up and inspect an archive, in whichever backend.
// A message is { kind, owner, id, from, with, payload }, with whole JIDs.
import { describe } from 'vitest'
import { decodePayload, encodePayload } from '../../src/formats/archive/payload'
import { createDatabase } from './databases'
import { fixtureJson } from './fixtures'
import { createKeyspace } from './keyspace'
import { Operator } from './operator'
import { createIndexes } from './search-indexes'
import { encodings } from './stanzas'
import { available, operatorOf, recordedToml } from './suites'

export const standalone = ['cassandra', 'elasticsearch', 'opensearch']

/** As mam_jid_mini reads it. */
function wholeJid(owner, stored) {
  const [, name, resource] = /^([^/]*)(.*)$/s.exec(stored)
  const [domain, user] = /[:@]/.test(name) ? name.split(/[:@]/) : ['', name]
  return `${name ? `${user && `${user}@`}${domain || owner.split('@')[1]}` : owner}${resource}`
}

/** `rows` have the columns of SQL. */
function messagesIn({ mam_server_user, mam_message, mam_muc_message }, bytesOf) {
  const names = new Map(
    mam_server_user.map(({ id, user_name, server }) => [Number(id), `${user_name}@${server}`]),
  )
  const withResource = (jid, resource) => (`${resource}` ? `${jid}/${resource}` : jid)
  return [...mam_message, ...mam_muc_message].map((row) => {
    const owner = names.get(Number(row.user_id ?? row.room_id))
    const parties = row.user_id
      ? {
          kind: 'pm',
          from: wholeJid(owner, `${row.from_jid}`),
          with: withResource(wholeJid(owner, `${row.remote_bare_jid}`), row.remote_resource),
        }
      : {
          kind: 'muc',
          from: withResource(owner, row.nick_name),
          with: names.get(Number(row.sender_id)) ?? null,
        }
    return { owner, id: BigInt(row.id), ...parties, payload: bytesOf(row.message) }
  })
}

export const recordedMessages = () =>
  messagesIn(fixtureJson('recorded/rows.json'), (text) => Buffer.from(text, 'base64'))

export const asXml = (payload) => encodePayload(decodePayload(payload), 'xml')

/** What must be the same in every backend, sorted. Elasticsearch has no resource for the other party. */
export const essence = (messages) =>
  messages
    .map(
      ({ kind, owner, id, from, with: other, payload }) =>
        `${kind} ${owner} ${id} ${from} ${other?.split('/')[0]} ${asXml(payload)}`,
    )
    .sort()

class SqlArchive {
  backend = 'rdbms'

  constructor(database) {
    this.database = database
  }

  async write(messages) {
    const { database } = this
    const numbers = async () =>
      new Map(
        (await database.query('SELECT * FROM mam_server_user')).map(({ id, user_name, server }) => [
          `${user_name}@${server}`,
          id,
        ]),
      )
    const known = await numbers()
    const jids = new Set(
      messages.flatMap((each) => [each.owner, (each.kind === 'muc' && each.with) || each.owner]),
    )
    const fresh = [...jids].filter((jid) => !known.has(jid)).map((jid) => jid.split('@'))
    await database.insert(
      'mam_server_user',
      fresh.map(([user_name, server]) => ({ user_name, server })),
    )
    const numberOf = await numbers()
    const resourceOf = (jid) => jid.slice(jid.split('/')[0].length + 1)
    const ofKind = (kind) => messages.filter((each) => each.kind === kind)
    await database.insert(
      'mam_message',
      ofKind('pm').map(({ owner, id, from, with: other, payload }) => {
        const shortened = (jid) => {
          const [, user, domain, resource] = /^([^@]*)@([^/]*)(.*)$/s.exec(jid)
          if (`${user}@${domain}` === owner) return resource
          return domain === owner.split('@')[1]
            ? user + resource
            : `${domain}${resource ? '@' : ':'}${user}${resource}`
        }
        return {
          id,
          user_id: numberOf.get(owner),
          from_jid: shortened(from),
          remote_bare_jid: shortened(other.split('/')[0]),
          remote_resource: resourceOf(other),
          direction: from.split('/')[0] === owner ? 'O' : 'I',
          message: payload,
          is_groupchat: false,
        }
      }),
    )
    await database.insert(
      'mam_muc_message',
      ofKind('muc').map(({ owner, id, from, with: other, payload }) => ({
        id,
        room_id: numberOf.get(owner),
        nick_name: resourceOf(from),
        message: payload,
        ...(other && { sender_id: numberOf.get(other) }),
      })),
    )
  }

  async read() {
    const tables = {}
    for (const table of ['mam_server_user', 'mam_message', 'mam_muc_message'])
      tables[table] = await this.database.query(`SELECT * FROM ${table}`)
    return messagesIn(tables, (bytes) => Buffer.from(bytes))
  }
}

/** The config with its archives moved, and the pool added. Cassandra gets terms, as old archives have. */
export function movedTo(server, toml = recordedToml) {
  const own =
    server.backend === 'cassandra'
      ? 'user_prefs_store = "cassandra"\ndb_message_format = "mam_message_compressed_eterm"'
      : ''
  return `${toml.replace(/(?<=mod_mam\]\n) *backend = "rdbms"\n *user_prefs_store = "rdbms"/g, `backend = "${server.backend}"\n${own}`)}\n${server.pool()}`
}

export const createServerArchive = (kind, version, url = available[kind], options) =>
  (kind === 'cassandra' ? createKeyspace : createIndexes)(url, version, options)

/** An operator whose config has nothing but an archive in that server. */
export function archiveOperator(server, { hosts = ['localhost'], options = '', pool = server.pool() } = {}) {
  const mam = `[modules.mod_mam]\nbackend = "${server.backend}"\n${options}\npm = {}\nmuc = { host = "muc.@HOST@" }`
  return new Operator().configure(`[general]\nhosts = ${JSON.stringify(hosts)}\n${mam}\n${pool}`)
}

/** The recorded deployment. With `recorded` it has the recorded messages; it has the other rows unless SQL is of 3.3.0. */
export async function createArchive(kind, { version = '6.3.3', recorded = false } = {}) {
  const { mam_server_user, mam_message, mam_muc_message, mam_config, ...others } =
    fixtureJson('recorded/rows.json')
  const isSql = !standalone.includes(kind)
  const database = await createDatabase(available[isSql ? kind : 'sqlite'], isSql ? version : '6.3.3')
  if (!isSql || version !== '3.3.0') await database.load(isSql && recorded ? undefined : others)
  const archive = isSql ? new SqlArchive(database) : await createServerArchive(kind, version)
  const isXml = archive.backend === 'elasticsearch'
  if (recorded && !isSql)
    await archive.write(
      recordedMessages().map((each) => (isXml ? { ...each, payload: asXml(each.payload) } : each)),
    )
  if (recorded && kind === 'cassandra') {
    const jidOf = (number) => `${mam_server_user.find(({ id }) => id === number).user_name}@localhost`
    await archive.insert(
      'mam_config',
      mam_config.map(({ user_id, ...row }) => ({ ...row, user_jid: jidOf(user_id) })),
    )
  }
  const operator = operatorOf(database, isSql ? recordedToml : movedTo(archive))
  return Object.assign(archive, {
    database,
    operator,
    encode: isXml ? encodings.xml : encodings.currentCompressed,
  })
}

/** Declares one suite for each backend. The body gets `newArchive(options)`. */
export function onEachArchive(title, body, kinds = ['sqlite', 'postgres', 'mysql', ...standalone]) {
  for (const kind of kinds)
    describe.skipIf(!available[kind])(`${title} on ${kind}`, () =>
      body((options) => createArchive(kind, options), kind),
    )
}
