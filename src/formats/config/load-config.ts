import { pathInConfig, toAdminApi, toCassandraPool, toLdapPool, toPool } from './connections'
import { poolFor, sectionsFor } from './host-config'
import { defineLazily, lazily } from './lazily'
import { invalidConfig } from './mistakes'
import { readToml } from './read-file'
import { methodsOf } from './sections/auth'
import type { ConfigFile } from './sections/file'
import type { ModulesSection } from './sections/modules'
import type { Config, HostSettings } from './settings'
import { validate } from './validate'

export function loadConfig(path: string, { file, mistakes } = validate(path, readToml(path))): Config {
  if (!file) throw invalidConfig(path, mistakes)
  const { hosts, host_types: hostTypes } = file.general
  const settings = new Map([...hosts, ...hostTypes].map((name) => [name, settingsOf(path, file, name)]))
  return Object.assign(
    lazily({
      globalPool: () => sqlPool(path, file, undefined),
      cassandraPool: () => {
        const pool = file.outgoing_pools?.cassandra?.default
        return pool && toCassandraPool(path, pool)
      },
      elasticPool: () => file.outgoing_pools?.elastic?.default?.connection,
      hasDomainService: () => file.services?.service_domain_db !== undefined,
      hasMnesia: () => !file.internal_databases || 'mnesia' in file.internal_databases,
      cets: () => cetsOf(path, file),
      adminApi: () => toAdminApi(path, file),
    }),
    { path, file, mistakes, hosts, hostTypes, settings },
  )
}

function cetsOf(path: string, file: ConfigFile): Config['cets'] {
  const cets = file.internal_databases?.cets
  const nodeListFile = cets?.backend === 'file' ? cets.node_list_file : undefined
  return (
    cets && { clusterName: cets.cluster_name, nodeListFile: nodeListFile && pathInConfig(path, nodeListFile) }
  )
}

function sqlPool(path: string, file: ConfigFile, hostType: string | undefined): HostSettings['pool'] {
  const pool = poolFor(file, hostType, (pools) => pools.rdbms?.default)
  return pool && toPool(path, pool)
}

function withTodaysNames(modules: ModulesSection): ModulesSection {
  // A spread would read every module, the broken ones too.
  const renamed = Object.defineProperties({}, Object.getOwnPropertyDescriptors(modules))
  defineLazily(renamed, 'mod_mam', () => modules.mod_mam ?? modules.mod_mam_meta)
  return renamed
}

function settingsOf(path: string, file: ConfigFile, hostType: string): HostSettings {
  const sections = sectionsFor(file, hostType)
  const ldapPool = (tag: string) => {
    const pool = poolFor(file, hostType, (pools) => pools.ldap?.[tag])
    return pool && toLdapPool(path, pool)
  }
  return lazily<HostSettings>({
    authMethods: () => methodsOf(sections.auth),
    maxUsers: () => sections.auth.max_users_per_domain,
    password() {
      const { format, hash, scram_iterations } = sections.auth.password
      return { format, hashes: hash, iterations: scram_iterations }
    },
    modules: () => withTodaysNames(sections.modules),
    pool: () => sqlPool(path, file, hostType),
    ldap() {
      const { ldap } = sections.auth
      return ldap && { ...ldap, searchPool: ldapPool(ldap.pool_tag), bindPool: ldapPool(ldap.bind_pool_tag) }
    },
    acl: () => sections.acl,
    access: () => sections.access,
  })
}
