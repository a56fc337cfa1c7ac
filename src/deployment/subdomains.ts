import type { HostSettings } from '../config/settings'
import { nameprep } from '../xmpp/stringprep'
import type { Deployment } from './deployment'
import { findDomainRow, findHost, type Host, unlessTableIsMissing } from './hosts'

/** Also tried when their module is off, since its rows stay. `muc` is the name in the stock config. */
const USUAL_PATTERNS = ['conference.@HOST@', 'muc.@HOST@', 'muclight.@HOST@', 'pubsub.@HOST@']

function patternsOf({ modules }: HostSettings): string[] {
  const { mod_muc, mod_muc_light, mod_mam, mod_pubsub, mod_pubsub_old } = modules
  const configured = [mod_muc, mod_muc_light, mod_mam?.muc, mod_pubsub, mod_pubsub_old].flatMap(
    (each) => each?.host ?? [],
  )
  return [...new Set([...configured, ...USUAL_PATTERNS])]
}

function expand(pattern: string, domain: string): string {
  return nameprep(pattern.replace('@HOST@', () => domain)) ?? ''
}

/** The hosts of a domain's rooms and pubsub nodes. Never one that is, or may be, another tenant's. */
export async function subdomainsOf(
  deployment: Deployment,
  { domain, settings }: Pick<Host, 'domain' | 'settings'>,
): Promise<string[]> {
  const { config } = deployment
  const isShared = (pattern: string) =>
    !pattern.endsWith('@HOST@') &&
    (!config?.hosts.includes(domain) ||
      [...config.settings.values()].some(
        (other) => other !== settings && patternsOf(other).includes(pattern),
      ))
  const hasDomainTable = deployment.hasDatabase() && (!config || config.hasDomainService)

  const subdomains: string[] = []
  for (const pattern of patternsOf(settings).filter((each) => !isShared(each))) {
    const name = expand(pattern, domain)
    const isDomain =
      (await findHost(deployment, name)) ||
      (hasDomainTable && (await unlessTableIsMissing(findDomainRow(await deployment.database(), name))))
    if (!isDomain && name !== domain) subdomains.push(name)
  }
  return subdomains
}

/** The served host that has this name, or that has rooms under it. */
export async function findOwningHost(deployment: Deployment, name: string): Promise<Host | undefined> {
  const labels = name.split('.')
  const parents = labels.map((_, index) => labels.slice(index).join('.'))
  for (const candidate of [...parents, ...(deployment.config?.hosts ?? [])]) {
    const host = await findHost(deployment, candidate)
    const hasIt = (each: Host) =>
      patternsOf(each.settings).some((pattern) => expand(pattern, each.domain) === name)
    if (host && (host.domain === name || hasIt(host))) return host
  }
  return undefined
}
