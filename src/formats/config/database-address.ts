import { resolve } from 'node:path'
import { CtlError } from '../../support/errors'
import type { TlsSettings } from '../../support/net/tls'
import { didYouMean } from '../../support/words'

export interface ServerAddress {
  kind: 'postgres' | 'mysql'
  /** A host name, an IP address or the path of a socket. */
  host: string
  port: number
  database: string
  username?: string
  password?: string
  /** CockroachDB, which speaks the protocol of PostgreSQL. */
  cockroach?: boolean
  /** When TLS is not required, a server that lacks it is used in the clear. */
  tls?: TlsSettings & { required: boolean }
}

export interface FileAddress {
  kind: 'sqlite'
  path: string
  /** What to make if it is missing. Without this, a missing file is taken for a mistyped path. */
  create?: 'file' | 'tables'
}

export type DatabaseAddress = ServerAddress | FileAddress
export type DatabaseKind = DatabaseAddress['kind']

const schemes: Record<string, { kind: ServerAddress['kind']; port: number }> = {
  'postgres:': { kind: 'postgres', port: 5432 },
  'postgresql:': { kind: 'postgres', port: 5432 },
  'mysql:': { kind: 'mysql', port: 3306 },
  'mariadb:': { kind: 'mysql', port: 3306 },
}
const parameters = ['sslmode', 'sslrootcert', 'sslcert', 'sslkey', 'host']

/** The URL is never repeated in the message, because it may hold a password. */
function badUrl(problem: string): CtlError {
  return new CtlError('invalid_database_url', `The database URL ${problem}`)
}

export function parseDatabaseUrl(text: string): DatabaseAddress {
  if (text.startsWith('sqlite:')) {
    const path = text.replace(/^sqlite:(\/\/)?/, '')
    if (!path) throw badUrl('names no file. Write it as sqlite:PATH.')
    return { kind: 'sqlite', path: resolve(path) }
  }
  const scheme = schemes[text.slice(0, text.indexOf(':') + 1).toLowerCase()]
  if (!scheme) throw badUrl('must start with postgres://, mysql:// or sqlite:.')
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (!url || url.hash || `${url.pathname}${url.search}`.includes('@')) {
    throw badUrl('is malformed. Percent-encode any of / ? # % in the password.')
  }
  for (const name of url.searchParams.keys()) {
    if (parameters.includes(name)) continue
    throw badUrl(`takes only the parameters ${parameters.join(', ')}.${didYouMean(name, parameters)}`)
  }
  const database = decode(url.pathname.slice(1))
  if (!database) throw badUrl(`names no database. Write it as ${url.protocol}//USER:PASSWORD@HOST/DATABASE.`)
  const host = url.searchParams.get('host') ?? (decode(url.hostname).replace(/^\[|\]$/g, '') || 'localhost')
  const sslmode = url.searchParams.get('sslmode') ?? (host.startsWith('/') ? 'disable' : 'prefer')
  return {
    kind: scheme.kind,
    host,
    port: Number(url.port || scheme.port),
    database,
    username: decode(url.username) || undefined,
    password: decode(url.password) || undefined,
    tls: tlsFromParameters(sslmode, url.searchParams),
  }
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part)
  } catch {
    throw badUrl('has a stray %. Write it as %25.')
  }
}

/** The modes mean what they mean to libpq. */
function tlsFromParameters(mode: string, query: URLSearchParams): ServerAddress['tls'] {
  const caFile = query.get('sslrootcert') ?? undefined
  const files = {
    caFile,
    certFile: query.get('sslcert') ?? undefined,
    keyFile: query.get('sslkey') ?? undefined,
  }
  switch (mode) {
    case 'disable':
      return undefined
    case 'prefer':
    case 'require':
      return { ...files, required: mode === 'require', verify: caFile ? 'issuer' : 'none' }
    case 'verify-ca':
      return { ...files, required: true, verify: 'issuer' }
    case 'verify-full':
      return { ...files, required: true, verify: 'full' }
    default:
      throw badUrl('has an unknown sslmode. Use disable, prefer, require, verify-ca or verify-full.')
  }
}

/** Identifies the database without its credentials, so it is safe to print. */
export function describeAddress(address: DatabaseAddress): string {
  if (address.kind === 'sqlite') return `sqlite:${address.path}`
  return `${address.kind}://${hostAndPort(address)}/${address.database}`
}

export function hostAndPort({ host, port }: { host: string; port: number }): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`
}
