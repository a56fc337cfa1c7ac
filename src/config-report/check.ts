import { translate, Untranslatable } from '../access/pcre'
import { expressionsIn } from '../access/rules'
import { isFor } from '../config/host-config'
import { loadConfig } from '../config/load-config'
import { readToml, validate } from '../config/read-file'
import type { Config } from '../config/settings'
import type { CheckStep } from '../generated/types'
import { failed, warned } from '../support/check-steps'
import { CtlError } from '../support/errors'
import { didYouMean } from '../support/words'

function hostConfigWarnings({ file, settings }: Config): CheckStep[] {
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

function hostFindings({ settings }: Config): CheckStep[] {
  return [...settings.values()].flatMap(({ acl, access, authMethods, ldap }) => {
    const classes = ['all', 'none', ...Object.keys(acl)]
    const unknownClasses = Object.entries(access).flatMap(([rule, clauses]) =>
      clauses
        .filter((clause) => !classes.includes(clause.acl))
        .map(({ acl: name }) =>
          warned(`access.${rule}`, {
            code: 'unknown_class',
            message: `There is no class ${name}, so that clause matches nobody.${didYouMean(name, classes)}`,
            advice: `Define acl.${name}.`,
          }),
        ),
    )
    const expressions = Object.entries(acl).flatMap(([name, patterns]) =>
      patterns.flatMap(expressionsIn).flatMap(({ pcre }) => {
        const result = translate(pcre)
        if (!(result instanceof Untranslatable)) return []
        return warned(`acl.${name}`, {
          code: 'unsupported_regexp',
          message: `${pcre}: ${result.reason}.`,
          advice: '`ctl access` cannot judge the rules that depend on it.',
        })
      }),
    )
    const lacking = !ldap ? 'auth.ldap' : !ldap.searchPool && `outgoing_pools.ldap.${ldap.pool_tag}`
    const pools =
      authMethods.includes('ldap') && lacking
        ? [
            failed(lacking, {
              code: 'missing_section',
              message: 'The ldap auth method needs this section.',
              advice: 'Add it.',
            }),
          ]
        : []
    return [...pools, ...unknownClasses, ...expressions]
  })
}

/** The file's mistakes, each under its key. Its meaning is looked at only once its form is right. */
export function configFindings(path: string): CheckStep[] {
  try {
    const { file, mistakes } = validate(readToml(path))
    if (!file)
      return mistakes.map(({ key, problem }) =>
        failed(key, { code: 'invalid_config', message: `${path}: ${problem}`, advice: null }),
      )
    const config = loadConfig(path, file)
    // Host types that share a section share its findings.
    return [
      ...new Map(
        [...hostFindings(config), ...hostConfigWarnings(config)].map((each) => [JSON.stringify(each), each]),
      ).values(),
    ]
  } catch (error) {
    if (!(error instanceof CtlError)) throw error
    return [failed('file', { code: error.code, message: error.message, advice: null })]
  }
}
