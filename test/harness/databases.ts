import { randomBytes } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { sql } from 'kysely'
import { Database } from '../../src/backends/sql/database'
import { createStatements } from '../../src/backends/sql/layouts/ddl'
import { parseDatabaseUrl } from '../../src/formats/config/database-address'
import { atCleanup, scratchDirectory } from './cleanup'
import { fixtureJson } from './fixtures'

export function layoutOf(kind, version) {
  return fixtureJson(`db-layout/${kind === 'mysql' ? 'mysql' : 'postgres'}-${version}.json`)
}

async function emptyDatabaseUrl(serverUrl) {
  if (serverUrl === 'sqlite') {
    const path = join(scratchDirectory(), 'test.db')
    writeFileSync(path, '')
    return `sqlite:${path}`
  }
  const name = `test_${randomBytes(6).toString('hex')}`
  const server = await Database.open(parseDatabaseUrl(serverUrl))
  await server.change(sql.raw(`CREATE DATABASE ${name}`))
  await server.close()
  return serverUrl.replace(/\w+$/, name)
}

/** A new database with the recorded tables of that MongooseIM version, or with none for null. */
export async function createDatabase(serverUrl, version = '6.3.3') {
  const url = await emptyDatabaseUrl(serverUrl)
  const connection = await Database.open(parseDatabaseUrl(url))
  atCleanup(() => connection.close())
  const database = new TestDatabase(url, connection, version && layoutOf(connection.kind, version))
  if (connection.kind === 'sqlite') await database.query('PRAGMA journal_mode = WAL')
  for (const statement of version ? createStatements(connection.kind, database.layout) : [])
    await database.query(statement)
  return database
}

export const withoutPool = (toml) =>
  toml
    .replace(/ *\[outgoing_pools\.rdbms\.default\.connection\][^[]*/, '')
    .replace(/\[outgoing_pools\.rdbms\.default\][^[]*/, '')

export const withPoolOf = (database, toml) => `${withoutPool(toml)}\n${database.pool()}`

class TestDatabase {
  constructor(url, connection, layout) {
    Object.assign(this, { url, connection, layout, kind: connection.kind })
  }

  /** With new connections, which have the database's present settings. */
  async reconnected() {
    const connection = await Database.open(this.connection.address)
    atCleanup(() => connection.close())
    return new TestDatabase(this.url, connection, this.layout)
  }

  query(text) {
    return this.connection.rows(sql.raw(text))
  }

  async count(from) {
    return Number((await this.query(`SELECT count(*) AS n FROM ${from}`))[0].n)
  }

  async insert(table, rows) {
    for (let start = 0; start < rows.length; start += 1000) {
      await this.connection.query
        .insertInto(table)
        .values(rows.slice(start, start + 1000))
        .execute()
    }
  }

  /** Loads rows in the form of recorded/rows.json. */
  async load(tables = fixtureJson('recorded/rows.json')) {
    const { tables: recorded } = layoutOf('postgres', '6.3.3')
    for (const [table, rows] of Object.entries(tables)) {
      const { columns } = recorded[table]
      await this.insert(
        table,
        rows.map((row) => Object.fromEntries(columns.map((column) => [column.name, toStored(column, row)]))),
      )
      const serial = columns.find(({ autoIncrement }) => autoIncrement)?.name
      if (serial && this.kind === 'postgres') {
        await this.query(
          `SELECT setval(pg_get_serial_sequence('${table}', '${serial}'), max(${serial})) FROM ${table}`,
        )
      }
    }
    return this
  }

  /** Every row as text, sorted, for comparing databases. Creation times are left out. */
  async dump() {
    const tables = {}
    for (const table of [...(await this.connection.catalog()).keys()].sort()) {
      const rows = await this.connection.rows(sql`SELECT * FROM ${sql.id(table)}`)
      const asText = ({ created_at, ...row }) =>
        Object.entries(row)
          .map(([name, value]) => `${name}=${textOf(value)}`)
          .join(' ')
      if (rows.length > 0) tables[table] = rows.map(asText).sort()
    }
    return tables
  }

  /** The TOML of a pool that points here. */
  pool(prefix = '') {
    const { kind, host, port, database, username, password } = this.connection.address
    return `[${prefix}outgoing_pools.rdbms.default.connection]
      driver = "${kind === 'mysql' ? 'mysql' : 'pgsql'}"
      host = "${host}"
      port = ${port}
      database = "${database}"
      username = "${username}"
      password = "${password}"
    `
  }
}

function textOf(value) {
  if (Buffer.isBuffer(value)) return value.toString('latin1')
  return typeof value === 'object' ? JSON.stringify(value) : `${value}`
}

function toStored({ name, type }, row) {
  const value = row[name]
  if (value === null) return null
  if (type === 'bytea') return Buffer.from(value, 'base64')
  if (type === 'bigint') return BigInt(value)
  return type === 'json' && typeof value !== 'string' ? JSON.stringify(value) : value
}
