// Whether the backends that the file chooses exist, and have somewhere to keep their data.
import { jidFormats, messageFormats } from '../../formats/archive/settings'
import { type BackendUse, backendsInUse, isSql } from '../../formats/config/backends'
import type { Config, HostSettings } from '../../formats/config/settings'
import type { CheckStep } from '../../generated/types'
import { failed, warned } from '../../support/check-steps'
import { closestWord } from '../../support/words'

const SQL_POOL = 'outgoing_pools.rdbms.default'
const MNESIA = 'internal_databases.mnesia'
const stockBackends = ['rdbms', 'rdbms_async', 'mnesia', 'cassandra', 'elasticsearch', 'ldap', 'riak']
/** What people write for the stock backends and encoders. */
const synonyms = new Map([
  ...['sql', 'odbc', 'pgsql', 'postgres', 'postgresql', 'mysql'].map((word) => [word, 'rdbms'] as const),
  ['internal', 'mnesia'],
  ['compressed', 'mam_message_compressed_eterm'],
])

/** The name is that of an Erlang module. An operator may have written one, so only a likely slip is a failure. */
function unknownModule(key: string, name: string, stock: string[]): CheckStep[] {
  if (stock.includes(name)) return []
  const meant =
    stock.find((each) => each === synonyms.get(name) || each.replace(/^mam_\w+?_/, '') === name) ??
    closestWord(name, stock)
  const message = `MongooseIM has no ${JSON.stringify(name)}`
  return [
    meant
      ? failed(key, {
          code: 'unknown_module',
          message: `${message}, and refuses the file.`,
          advice: `Write "${meant}".`,
        })
      : warned(key, {
          code: 'unknown_module',
          message: `${message}, so it starts only if that is a module of your own.`,
          advice: null,
        }),
  ]
}

export function encoderFindings({ modules: { mod_mam } }: HostSettings): CheckStep[] {
  const stock = { db_message_format: messageFormats, db_jid_format: jidFormats }
  return Object.entries({ '': mod_mam, '.pm': mod_mam?.pm, '.muc': mod_mam?.muc }).flatMap(
    ([kind, options]) =>
      (['db_message_format', 'db_jid_format'] as const).flatMap((option) => {
        const name = options?.[option]
        return name ? unknownModule(`modules.mod_mam${kind}.${option}`, name, Object.keys(stock[option])) : []
      }),
  )
}

function missingSection(section: string, users: string[], advice = 'Add it, or choose another backend.') {
  const message = `This section is missing, and is needed by ${[...new Set(users)].join(', ')}.`
  // Without a pool of another type, the server still starts.
  const report = section === SQL_POOL || section === MNESIA ? failed : warned
  return report(section, { code: 'missing_section', message, advice })
}

/** The section that a backend needs, if the host type lacks it. */
function lackedBy(use: BackendUse, config: Config, hostType: string): string | undefined {
  if (isSql(use)) return config.settings.get(hostType)?.pool ? undefined : SQL_POOL
  if (use.backend === 'mnesia') return config.hasMnesia ? undefined : MNESIA
  const type = use.backend === 'elasticsearch' ? 'elastic' : use.backend === 'cassandra' && 'cassandra'
  if (!type) return undefined
  return config.file.outgoing_pools?.[type]?.default ? undefined : `outgoing_pools.${type}.default`
}

export function backendFindings(settings: HostSettings, config: Config, hostType: string): CheckStep[] {
  const uses = backendsInUse(config, settings)
  const lacking = new Map<string, string[]>()
  for (const use of uses.filter(({ isAssumed }) => !isAssumed)) {
    const section = lackedBy(use, config, hostType)
    if (section) lacking.set(section, [...(lacking.get(section) ?? []), use.key.replace(/\.backend$/, '')])
  }
  return [
    ...[...lacking].map(([section, users]) => missingSection(section, users)),
    ...uses.flatMap(({ key, backend, isAssumed }) => {
      if (!isAssumed) return backend === 'files' ? [] : unknownModule(key, backend, stockBackends)
      return warned(key, {
        code: 'ambiguous_backend',
        message:
          'The default is mnesia before MongooseIM 6.8, and rdbms from then on. ctl goes by the tables.',
        advice: 'Set it, so that ctl knows whether it can reach this data.',
      })
    }),
  ]
}

/** What belongs to no host type cannot use a host type's pool. */
export function sharedPoolFindings({ file }: Config): CheckStep[] {
  if (file.outgoing_pools?.rdbms?.default?.scope === 'global') return []
  const advice = 'Add it at the top level, with scope = "global".'
  const domains = file.services?.service_domain_db
  if (domains && (domains.db_pool ?? 'global') === 'global')
    return [missingSection(SQL_POOL, ['services.service_domain_db'], advice)]
  if (file.internal_databases?.cets?.backend !== 'rdbms') return []
  const message =
    'Without this section, nodes start but cannot find each other through internal_databases.cets.'
  return [warned(SQL_POOL, { code: 'missing_section', message, advice })]
}
