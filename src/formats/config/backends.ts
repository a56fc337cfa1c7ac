// Where the server keeps what it stores about people, with each module's own default.
import type { ModulesSection } from './sections/modules'
import type { Config, HostSettings } from './settings'

export interface BackendUse {
  /** What is kept, in a user's words. */
  data: string
  /** The option that chooses the backend, whether or not the file sets it. */
  key: string
  backend: string
  /** The default differs between versions, and the file does not show which one it is for. */
  isAssumed?: boolean
}

const storingModules = [
  ['mod_auth_token', 'login tokens', 'rdbms'],
  ['mod_blocklist', 'blocklist', 'rdbms'],
  ['mod_broadcast', 'broadcasts', 'rdbms'],
  ['mod_fast_auth_token', 'login tokens', 'rdbms'],
  ['mod_inbox', 'inbox', 'rdbms'],
  ['mod_last', 'last activity', 'mnesia'],
  ['mod_muc', 'MUC rooms', 'mnesia'],
  ['mod_muc_light', 'MUC Light rooms', 'mnesia'],
  ['mod_offline', 'offline messages', 'mnesia'],
  ['mod_offline_chatmarkers', 'chat markers', 'rdbms'],
  ['mod_privacy', 'privacy lists', 'mnesia'],
  ['mod_private', 'private storage', 'rdbms'],
  ['mod_pubsub_old', 'pubsub nodes', 'mnesia'],
  ['mod_roster', 'rosters', 'mnesia'],
  ['mod_smart_markers', 'chat markers', 'rdbms'],
  ['mod_vcard', 'vCards', 'mnesia'],
] as const

function use(module: string, options: { backend?: string } | undefined, data: string, byDefault: string) {
  return options ? [{ data, key: `modules.${module}.backend`, backend: options.backend ?? byDefault }] : []
}

function archiveUses({ mod_mam: common }: ModulesSection): BackendUse[] {
  return (['pm', 'muc'] as const).flatMap((kind) => {
    const own = common?.[kind]
    if (!own) return []
    const useOf = (option: 'backend' | 'user_prefs_store', data: string, byDefault?: string) => {
      const backend = own[option] ?? common[option] ?? byDefault
      return backend
        ? [{ data, key: `modules.mod_mam.${own[option] ? `${kind}.` : ''}${option}`, backend }]
        : []
    }
    return [
      ...useOf('backend', 'message archive', 'rdbms'),
      ...useOf('user_prefs_store', 'archive preferences'),
    ]
  })
}

/** 6.8 gave the name mod_pubsub to a new module, which has only these options and uses SQL. */
const newPubsubOptions = ['backend', 'iqdisc', 'max_items_per_node']

/** Whether the file has something that 6.8 refuses, or that only 6.8 and later accept. */
function pubsubGeneration(config: Config | undefined, modules: ModulesSection): 'old' | 'new' | undefined {
  const has = (table: object | undefined, ...keys: string[]) => keys.some((key) => table && key in table)
  if (has(modules, 'mod_pubsub_old') || has(modules.mod_pubsub, 'max_items_per_node')) return 'new'
  const isOld =
    Object.keys(modules.mod_pubsub ?? {}).some((option) => !newPubsubOptions.includes(option)) ||
    has(modules, 'mod_bosh', 'mod_jingle_sip') ||
    has(config?.file.general, 'max_fsm_queue', 'rdbms_server_type') ||
    has(config?.file.services, 'service_translations')
  if (isOld) return 'old'
  // The old module's default could not start without Mnesia.
  return config?.hasMnesia ? undefined : 'new'
}

function pubsubUses(config: Config | undefined, modules: ModulesSection): BackendUse[] {
  const caches = (['mod_pubsub', 'mod_pubsub_old'] as const).flatMap((module) => {
    const backend = modules[module]?.last_item_cache
    return backend === 'mnesia' || backend === 'rdbms'
      ? [{ data: 'last pubsub items', key: `modules.${module}.last_item_cache`, backend }]
      : []
  })
  const { mod_pubsub } = modules
  if (!mod_pubsub) return caches
  const generation = pubsubGeneration(config, modules)
  const backend = mod_pubsub.backend ?? (generation === 'old' ? 'mnesia' : 'rdbms')
  const isAssumed = !mod_pubsub.backend && !generation
  return [{ data: 'pubsub nodes', key: 'modules.mod_pubsub.backend', backend, isAssumed }, ...caches]
}

const accountBackends: Record<string, string> = { internal: 'mnesia', rdbms: 'rdbms' }

/** The backend of the accounts, and of each enabled module that stores personal data. */
export function backendsInUse(
  config: Config | undefined,
  { authMethods, modules }: HostSettings,
): BackendUse[] {
  return [
    ...authMethods.flatMap((method) => {
      const backend = accountBackends[method]
      return backend ? [{ data: 'accounts', key: `auth.${method}`, backend }] : []
    }),
    ...archiveUses(modules),
    ...storingModules.flatMap(([module, data, byDefault]) => use(module, modules[module], data, byDefault)),
    // It starts mod_privacy with its own options, unless that has a section too.
    ...(modules.mod_privacy ? [] : use('mod_blocking', modules.mod_blocking, 'privacy lists', 'mnesia')),
    ...use('mod_event_pusher.push', modules.mod_event_pusher?.push, 'push subscriptions', 'mnesia'),
    ...pubsubUses(config, modules),
    ...(modules.mod_muc_log ? [{ data: 'room logs', key: 'modules.mod_muc_log', backend: 'files' }] : []),
  ]
}

export function isSql({ backend }: BackendUse): boolean {
  return backend === 'rdbms' || backend === 'rdbms_async'
}
