// The file's sections and its hosts.
import { isFor } from '../../formats/config/host-config'
import type { Config } from '../../formats/config/settings'
import type { CheckStep } from '../../generated/types'
import { failed, warned } from '../../support/check-steps'
import { didYouMean } from '../../support/words'

const perHost = ['access', 'acl', 'auth', 'general', 'modules', 'outgoing_pools', 's2s']
const topLevel = [
  ...perHost,
  'host_config',
  'instrumentation',
  'internal_databases',
  'listen',
  'services',
  'shaper',
]

function unknownIn(table: object, known: string[], prefix = ''): CheckStep[] {
  return Object.keys(table)
    .filter((key) => !known.includes(key))
    .map((key) =>
      failed(prefix + key, {
        code: 'unknown_section',
        message: `MongooseIM up to 6.8 has no ${key} here, and refuses the file.${didYouMean(key, known)}`,
        advice: `What may stand here: ${known.toSorted().join(', ')}.`,
      }),
    )
}

export function unknownSections({ file }: Config): CheckStep[] {
  return [
    ...unknownIn(file, topLevel),
    ...file.host_config.flatMap((entry, index) =>
      unknownIn(entry, [...perHost, 'host', 'host_type'], `host_config[${index + 1}].`),
    ),
  ]
}

export function generalFindings({ file, hosts, hostTypes }: Config): CheckStep[] {
  const names = [...hosts, ...hostTypes]
  const findings = names.flatMap((name, index) =>
    names.indexOf(name) === index
      ? []
      : failed(index < hosts.length ? 'general.hosts' : 'general.host_types', {
          code: 'duplicate_host',
          message: `${name} is listed more than once, and MongooseIM refuses that.`,
          advice: 'Name it once, in either hosts or host_types.',
        }),
  )
  const domain = file.general.default_server_domain
  if (typeof domain === 'string' && domain) return findings
  return [
    ...findings,
    failed('general.default_server_domain', {
      code: 'missing_option',
      message: 'MongooseIM does not start without a domain name here.',
      advice: `Under [general], set default_server_domain = "${hosts[0] ?? 'example.com'}".`,
    }),
  ]
}

export function hostConfigFindings({ file, settings }: Config): CheckStep[] {
  return file.host_config.flatMap((entry, index) => {
    const key = `host_config[${index + 1}]`
    const name = entry.host_type ?? entry.host ?? ''
    if (![...settings.keys()].some((hostType) => isFor(entry, hostType))) {
      const message = `${name} is in neither general.hosts nor general.host_types.${didYouMean(name, settings.keys())}`
      return warned(key, { code: 'unlisted_host', message, advice: 'List it there, or remove this section.' })
    }
    const own = Object.keys(entry.modules ?? {})
    // An empty table is the usual way to say "no modules" on purpose.
    const dropped =
      own.length > 0 ? Object.keys(file.modules ?? {}).filter((module) => !own.includes(module)) : []
    if (dropped.length === 0) return []
    const message = `It replaces the top-level modules whole, so ${name} lacks ${dropped.join(', ')}.`
    return warned(`${key}.modules`, {
      code: 'modules_dropped',
      message,
      advice: 'Repeat the modules that this host needs.',
    })
  })
}
