import { existsSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { TlsSettings } from '../../support/net/tls'
import type {
  CassandraPoolSection,
  HttpListener,
  LdapPoolSection,
  RdbmsPool,
  TlsSection,
} from './sections/connections'
import type { ConfigFile } from './sections/file'
import type { AdminApi, CassandraPool, LdapPool, Pool } from './settings'

/** MongooseIM resolves paths in its release directory, above etc/. Beside a copied config works too. */
export function pathInConfig(configPath: string, path: string): string {
  const beside = resolve(dirname(configPath), path)
  const inRelease = resolve(dirname(configPath), '..', path)
  return existsSync(beside) || !existsSync(inRelease) ? beside : inRelease
}

function clientTls(configPath: string, tls: TlsSection): TlsSettings {
  const file = (path: string | undefined) => path && pathInConfig(configPath, path)
  const checksName = tls.server_name_indication?.enabled ?? true
  return {
    // `selfsigned_peer` accepts any certificate that signs itself, so it proves no more than `none`.
    verify: tls.verify_mode !== 'peer' ? 'none' : checksName ? 'full' : 'issuer',
    caFile: tls.verify_mode === 'peer' ? file(tls.cacertfile) : undefined,
    certFile: file(tls.certfile),
    keyFile: file(tls.keyfile),
    passphrase: tls.password,
    serverName: tls.server_name_indication?.host,
  }
}

export function toPool(configPath: string, { connection }: RdbmsPool): Pool {
  const { driver, host = '', database = '', username, password, tls } = connection
  if (driver === 'odbc') return 'odbc'
  return {
    kind: driver === 'mysql' ? 'mysql' : 'postgres',
    cockroach: driver === 'cockroachdb',
    host,
    port: connection.port ?? { pgsql: 5432, cockroachdb: 26257, mysql: 3306 }[driver],
    database,
    username,
    password,
    // Only the PostgreSQL driver has `required`; MySQL's never falls back to the clear.
    tls: tls && { ...clientTls(configPath, tls), required: tls.required || driver === 'mysql' },
  }
}

export function toLdapPool(configPath: string, { connection }: LdapPoolSection): LdapPool {
  const { servers, port, root_dn, rootdn, password, tls } = connection
  return {
    servers,
    port: port ?? (tls ? 636 : 389),
    rootDn: root_dn ?? rootdn ?? '',
    password,
    tls: tls && clientTls(configPath, tls),
  }
}

export function toCassandraPool(configPath: string, { connection }: CassandraPoolSection): CassandraPool {
  const { servers, keyspace, auth, tls } = connection
  return {
    servers,
    // The server writes the name into CQL as it is, where only quotes keep its case.
    keyspace: keyspace.startsWith('"') ? keyspace.slice(1, -1) : keyspace.toLowerCase(),
    credentials: auth?.plain,
    tls: tls && clientTls(configPath, tls),
  }
}

/** A broken listener matters only when no sound one has the admin API. */
export function toAdminApi(configPath: string, file: ConfigFile): AdminApi | undefined {
  const listeners = file.listen?.http ?? []
  let failure: unknown
  for (const index of listeners.keys()) {
    try {
      const api = listeners[index] && adminApiOf(configPath, listeners[index])
      if (api) return api
    } catch (error) {
      failure ??= error
    }
  }
  if (failure) throw failure
  return undefined
}

function adminApiOf(
  configPath: string,
  { port, ip_address, tls, handlers }: HttpListener,
): AdminApi | undefined {
  const handler = handlers?.mongoose_graphql_handler.find((each) => each.schema_endpoint === 'admin')
  if (!handler) return undefined
  const { username, password, host, path } = handler
  return {
    port,
    path,
    address: ip_address && /^(0|0\.0\.0\.0|::)$/.test(ip_address) ? undefined : ip_address,
    hostHeader: /^[\w-]+(\.[\w-]+)*$/.test(host) && host !== '_' ? host : undefined,
    credentials: username && password ? { username, password } : undefined,
    tls: tls && trustForListener(configPath, tls),
  }
}

/** Trusts the listener's own CA or certificate when this machine has it, and else the system's CAs. */
function trustForListener(configPath: string, tls: TlsSection): TlsSettings {
  const caFile = [tls.cacertfile, tls.certfile]
    .flatMap((path) => (path ? [pathInConfig(configPath, path)] : []))
    .find((path) => existsSync(path))
  return { verify: 'full', caFile }
}
