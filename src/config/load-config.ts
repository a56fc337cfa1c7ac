import { pathInConfig, toAdminApi, toLdapPool, toPool } from './connections'
import { sectionsFor } from './host-config'
import { readConfigFile } from './read-file'
import type { ConfigFile } from './sections/file'
import type { Config, HostSettings } from './settings'

export function loadConfig(path: string, file = readConfigFile(path)): Config {
  const { hosts, host_types: hostTypes } = file.general
  const cets = file.internal_databases?.cets
  const pool = sectionsFor(file, undefined).outgoing_pools.rdbms.default
  const nodeListFile = cets?.backend === 'file' ? cets.node_list_file : undefined
  return {
    path,
    file,
    hosts,
    hostTypes,
    settings: new Map(
      [...hosts, ...hostTypes].map((hostType) => [hostType, settingsOf(path, file, hostType)]),
    ),
    globalPool: pool && toPool(path, pool),
    hasDomainService: file.services?.service_domain_db !== undefined,
    hasMnesia: !file.internal_databases || 'mnesia' in file.internal_databases,
    cets: cets && {
      clusterName: cets.cluster_name,
      nodeListFile: nodeListFile && pathInConfig(path, nodeListFile),
    },
    adminApi: toAdminApi(path, file),
  }
}

function settingsOf(path: string, file: ConfigFile, hostType: string): HostSettings {
  const { auth, modules, outgoing_pools: pools, acl, access } = sectionsFor(file, hostType)
  const ldapPool = (tag: string) => pools.ldap[tag] && toLdapPool(path, pools.ldap[tag])
  return {
    authMethods: auth.methods,
    maxUsers: auth.max_users_per_domain,
    password: {
      format: auth.password.format,
      hashes: auth.password.hash,
      iterations: auth.password.scram_iterations,
    },
    modules: { ...modules, mod_mam: modules.mod_mam ?? modules.mod_mam_meta },
    pool: pools.rdbms.default && toPool(path, pools.rdbms.default),
    ldap: auth.ldap && {
      ...auth.ldap,
      searchPool: ldapPool(auth.ldap.pool_tag),
      bindPool: ldapPool(auth.ldap.bind_pool_tag),
    },
    acl,
    access,
  }
}
