import { nameprep } from '../xmpp/stringprep'
import { pathInConfig, toAdminApi, toPool } from './connections'
import { readConfigFile } from './read-file'
import { authMethods, authSection } from './sections/auth'
import type { RdbmsPool } from './sections/connections'
import type { ConfigFile } from './sections/file'
import { type Config, defaultSettings, type HostSettings } from './settings'

export function loadConfig(path: string): Config {
  const file = readConfigFile(path)
  const { hosts, host_types: hostTypes } = file.general
  const cets = file.internal_databases?.cets
  const pool = topLevelPool(file, undefined)
  const nodeListFile = cets?.backend === 'file' ? cets.node_list_file : undefined
  return {
    path,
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

export function isFor(entry: { host?: string; host_type?: string }, hostType: string | undefined): boolean {
  const named = entry.host_type ?? entry.host ?? ''
  return named === hostType || (entry.host !== undefined && nameprep(named) === hostType)
}

function topLevelPool(file: ConfigFile, hostType: string | undefined): RdbmsPool | undefined {
  const pool = file.outgoing_pools?.rdbms?.default
  return pool?.scope.startsWith('single_') && !isFor(pool, hostType) ? undefined : pool
}

function settingsOf(path: string, file: ConfigFile, hostType: string): HostSettings {
  const overrides = file.host_config.filter((entry) => isFor(entry, hostType))
  // These sections replace the top-level ones whole.
  const auth = overrides.findLast((entry) => entry.auth)?.auth ?? file.auth ?? authSection.parse({})
  const modules = overrides.findLast((entry) => entry.modules)?.modules ?? file.modules ?? {}
  const pool =
    overrides.map((entry) => entry.outgoing_pools?.rdbms?.default).findLast(Boolean) ??
    topLevelPool(file, hostType)
  return {
    authMethods: auth.methods ?? authMethods.filter((method) => method in auth),
    maxUsers: auth.max_users_per_domain,
    password: {
      format: auth.password.format,
      hashes: auth.password.hash ?? defaultSettings.password.hashes,
      iterations: auth.password.scram_iterations ?? defaultSettings.password.iterations,
    },
    modules: { ...modules, mod_mam: modules.mod_mam ?? modules.mod_mam_meta },
    pool: pool && toPool(path, pool),
  }
}
