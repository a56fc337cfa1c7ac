// Which tables a config needs, and for what.
import type { Deployment } from '../../deployment/deployment'
import { archiveKinds, archiveSettings, archiveTables } from '../../formats/archive/settings'
import { backendsInUse, isSql } from '../../formats/config/backends'
import { describeAddress } from '../../formats/config/database-address'
import type { Config, HostSettings } from '../../formats/config/settings'

const oldPubsub = [
  'pubsub_nodes',
  'pubsub_node_collections',
  'pubsub_affiliations',
  'pubsub_items',
  'pubsub_subscriptions',
]
const privacy = ['privacy_default_list', 'privacy_list', 'privacy_list_data']

/** By the section that has the backend. */
const tablesOf: Record<string, string[]> = {
  'auth.rdbms': ['users'],
  mod_auth_token: ['auth_token'],
  mod_blocking: privacy,
  mod_blocklist: ['blocklist'],
  mod_broadcast: ['broadcast_jobs', 'broadcast_jobs_ownership', 'broadcast_worker_state'],
  'mod_event_pusher.push': ['event_pusher_push_subscription'],
  mod_fast_auth_token: ['fast_auth_token'],
  mod_inbox: ['inbox'],
  mod_last: ['last'],
  mod_muc: ['muc_rooms', 'muc_room_aff', 'muc_registered'],
  mod_muc_light: ['muc_light_rooms', 'muc_light_occupants', 'muc_light_config', 'muc_light_blocking'],
  mod_offline: ['offline_message'],
  mod_offline_chatmarkers: ['offline_markers'],
  mod_privacy: privacy,
  mod_private: ['private_storage'],
  mod_pubsub_old: oldPubsub,
  mod_roster: ['rosterusers', 'rostergroups', 'roster_version'],
  mod_smart_markers: ['smart_markers'],
  mod_vcard: ['vcard', 'vcard_search'],
}

export interface Need {
  /** A module, a service or a section. */
  by: string
  tables: string[]
  /** It needs them only in a release that has them. */
  isConditional?: boolean
}

function needsOfHost(config: Config, settings: HostSettings): Need[] {
  const needs = backendsInUse(config, settings)
    .filter(isSql)
    .flatMap(({ key, isAssumed }): Need[] => {
      const by = key.replace(/^modules\.|\.backend$/g, '')
      if (by.endsWith('user_prefs_store')) return [{ by: 'mod_mam', tables: ['mam_config'] }]
      if (by.endsWith('last_item_cache')) return [{ by, tables: ['pubsub_last_item'] }]
      // 6.8 gave its name to a module with other tables.
      if (by === 'mod_pubsub')
        return [
          {
            by,
            tables: [...(isAssumed ? [] : oldPubsub), 'pubsub_node', 'pubsub_item', 'pubsub_subscription'],
            isConditional: true,
          },
        ]
      return [{ by, tables: tablesOf[by] ?? [] }]
    })
  for (const kind of archiveKinds) {
    const { enabled, backend } = archiveSettings(settings, kind)
    if (enabled && backend === 'rdbms')
      needs.push({ by: `mod_mam.${kind}`, tables: [archiveTables[kind].table, 'mam_server_user'] })
  }
  return Object(settings.modules.mod_caps).backend === 'rdbms'
    ? [...needs, { by: 'mod_caps', tables: ['caps'] }]
    : needs
}

function sharedNeeds({ file, hasDomainService }: Config): Need[] {
  const domains = 'service_domain_db'
  return [
    { by: 'the server itself', tables: ['mongoose_cluster_id'] },
    ...(hasDomainService
      ? [
          { by: domains, tables: ['domain_settings', 'domain_events'] },
          { by: domains, tables: ['domain_admins'], isConditional: true },
        ]
      : []),
    ...(file.internal_databases?.cets?.backend === 'rdbms'
      ? [{ by: 'internal_databases.cets', tables: ['discovery_nodes'] }]
      : []),
  ]
}

/** Of the host types that use the database of that name. Undefined without a config. */
export function needsOf(deployment: Deployment, database: string): Need[] | undefined {
  const { config } = deployment
  if (!config) return undefined
  const isHere = (hostType?: string) =>
    deployment.hasDatabase(hostType) && describeAddress(deployment.addressOf(hostType)) === database
  return [
    ...(isHere() ? sharedNeeds(config) : []),
    ...[...config.settings].flatMap(([hostType, settings]) =>
      isHere(hostType) ? needsOfHost(config, settings) : [],
    ),
  ]
}

/** The first release that reads such a file. */
export function earliestReader({ hostTypes, file }: Config): string {
  const hasTodaysArchive = [file, ...file.host_config].some(({ modules }) => modules && 'mod_mam' in modules)
  if (file.internal_databases) return '6.2.0'
  return hasTodaysArchive ? '6.0.0' : hostTypes.length > 0 ? '5.0.0' : '4.0.0'
}
