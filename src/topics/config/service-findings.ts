// The sections for logging in and for uploads.
import { sectionsFor } from '../../formats/config/host-config'
import type { Mistake } from '../../formats/config/mistakes'
import type { Config, HostSettings } from '../../formats/config/settings'
import { unusableInLdap, unusableInUpload } from '../../formats/config/unusable'
import type { CheckStep } from '../../generated/types'
import { failed, warned } from '../../support/check-steps'

function missingSection(section: string, method: string): CheckStep {
  const message = `The ${method} auth method needs this section.`
  return failed(section, { code: 'missing_section', message, advice: 'Add it.' })
}

function unusable(mistakes: Mistake[], commands: string): CheckStep[] {
  return mistakes.map(({ key, problem }) =>
    warned(key, { code: 'unusable_setting', message: problem, advice: `Until then, ${commands} fail.` }),
  )
}

export function authFindings({ authMethods }: HostSettings, { file }: Config, hostType: string): CheckStep[] {
  const { auth } = sectionsFor(file, hostType)
  return authMethods
    .filter((method) => !(method in auth))
    .map((method) => missingSection(`auth.${method}`, method))
}

export function ldapFindings(
  { authMethods, ldap }: HostSettings,
  config: Config,
  hostType: string,
): CheckStep[] {
  if (!ldap || !authMethods.includes('ldap')) return []
  const findings = unusable(unusableInLdap(ldap), 'the commands that ask the directory')
  if (!ldap.searchPool) findings.push(missingSection(`outgoing_pools.ldap.${ldap.pool_tag}`, 'ldap'))
  const warn = (option: string, message: string) =>
    findings.push(
      warned(`auth.ldap.${option}`, {
        code: 'ldap_domain_variable',
        message,
        advice: "Only in dn_filter is %d always the user's domain.",
      }),
    )
  if (config.hostTypes.includes(hostType) && ldap.uids.some(({ format }) => format.includes('%d')))
    warn('uids', `MongooseIM fills %d with the host type, ${hostType}, and not with the domain.`)
  if (ldap.filter?.includes('%d'))
    warn('filter', 'MongooseIM does not fill %d here: it searches for that very text.')
  return findings
}

export function uploadFindings({ modules: { mod_http_upload } }: HostSettings): CheckStep[] {
  return mod_http_upload ? unusable(unusableInUpload(mod_http_upload), 'the httpUpload commands') : []
}
