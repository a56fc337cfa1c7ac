import type { Credentials } from '../../support/credentials'
import type { TlsSettings } from '../../support/net/tls'
import type { PasswordPolicy } from '../xmpp/password-policy'
import type { ServerAddress } from './database-address'
import type { Mistake } from './mistakes'
import type { AccessClause, AclPattern } from './sections/access'
import type { ConfigFile } from './sections/file'
import type { LdapAuthSection } from './sections/ldap'
import type { ModulesSection } from './sections/modules'

/** `odbc` is a pool that ctl cannot connect to. */
export type Pool = ServerAddress | 'odbc'

export interface LdapPool {
  servers: string[]
  port: number
  rootDn: string
  password: string
  tls?: TlsSettings
}

export interface Endpoint {
  host: string
  port: number
}

export interface CassandraPool {
  servers: Endpoint[]
  /** As Cassandra stores the name. */
  keyspace: string
  credentials?: Credentials
  tls?: TlsSettings
}

/** A pool is undefined when the config lacks the one that its tag names. */
export interface LdapSettings extends LdapAuthSection {
  searchPool?: LdapPool
  bindPool?: LdapPool
}

/**
 * What holds for one host type, once its `host_config` is applied. Reading a setting or a module whose section has a
 * mistake throws `invalid_config`, here and in `Config`. So read what a change needs before making it.
 */
export interface HostSettings {
  authMethods: string[]
  maxUsers: number
  password: PasswordPolicy
  modules: ModulesSection
  pool?: Pool
  ldap?: LdapSettings
  acl: Record<string, AclPattern[]>
  access: Record<string, AccessClause[]>
}

export interface AdminApi {
  port: number
  path: string
  /** The address that the listener is bound to, if it is one in particular. */
  address?: string
  /** The only Host header that the handler answers. */
  hostHeader?: string
  credentials?: Credentials
  tls?: TlsSettings
}

export interface Config {
  path: string
  /** As it was read, with defaults filled in. */
  file: ConfigFile
  mistakes: Mistake[]
  /** Static domains. Each is a host type too. */
  hosts: string[]
  /** The host types of dynamic domains. */
  hostTypes: string[]
  settings: Map<string, HostSettings>
  /** The pool for domains and cluster discovery. */
  globalPool?: Pool
  /** The server takes these two from the top level, whatever the host type. */
  cassandraPool?: CassandraPool
  elasticPool?: Endpoint
  hasDomainService: boolean
  hasMnesia: boolean
  cets?: { clusterName: string; nodeListFile?: string }
  adminApi?: AdminApi
}

/** MongooseIM's defaults, which also hold when there is no config file. */
export const defaultSettings: HostSettings = {
  authMethods: ['rdbms'],
  maxUsers: Number.POSITIVE_INFINITY,
  password: { format: 'scram', hashes: ['sha', 'sha224', 'sha256', 'sha384', 'sha512'], iterations: 10_000 },
  modules: {},
  acl: {},
  access: {},
}
