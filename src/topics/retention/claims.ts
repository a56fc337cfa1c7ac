// Whose rule holds for the data under a name.
import type { Deployment } from '../../deployment/deployment'
import { staticHosts } from '../../deployment/hosts'
import { findTenant, territoryOf } from '../../deployment/subdomains'
import { defaultSettings } from '../../formats/config/settings'
import { ageOf, type Policy, shortestAge } from '../../formats/retention/policy'
import { nameprep } from '../../formats/xmpp/stringprep'
import type { Territory } from '../../formats/xmpp/territory'
import type { RetentionKind, RetentionOmission } from '../../generated/types'

export interface Rule {
  /** Undefined if no domain has the name. Its data then stays, and `age` says only from when that is worth a word. */
  domain?: string
  age: number
}

const nameAndParents = (name: string): string[] =>
  name.split('.').map((_, index, labels) => labels.slice(index).join('.'))

/** It remembers its answers, so it serves for one step. */
export class Claims {
  private readonly territories = new Map<string, Territory | undefined>()

  constructor(
    private readonly deployment: Deployment,
    private readonly policy: Policy,
  ) {}

  /** Of several domains that may have it, the one with the longest age. */
  async ruleFor(kind: RetentionKind, name: string): Promise<Rule> {
    const { deployment, policy } = this
    const isOwn = kind !== 'groupchat' && (await findTenant(deployment, name))
    const domains = isOwn
      ? [name]
      : await this.claimants(name, kind === 'groupchat' ? 'roomHosts' : 'domains')
    // A domain whose name is also another's room host has a say in those rooms, if the policy names it.
    if (policy.domains.has(name)) domains.push(name)
    const rules = domains.map((domain) => ({ domain, age: ageOf(policy, kind, domain) }))
    if (rules.length === 0) return { age: shortestAge(policy, kind, nameAndParents(name)) }
    return rules.reduce((longest, rule) => (rule.age > longest.age ? rule : longest))
  }

  async claimants(name: string, side: keyof Territory): Promise<string[]> {
    if (side === 'roomHosts' && this.isSharedRoomHost(name)) return []
    const found = []
    for (const domain of new Set([...nameAndParents(name), ...staticHosts(this.deployment)]))
      if ((await this.territory(domain))?.[side].includes(name)) found.push(domain)
    return found
  }

  /** Its rooms may be anybody's, even if it is named after one domain. */
  private isSharedRoomHost(name: string): boolean {
    const { config } = this.deployment
    const users = [...(config?.settings ?? [])].filter(
      ([, { modules }]) => nameprep(modules.mod_mam?.muc?.host ?? '') === name,
    )
    return users.length > 1 || users.some(([hostType]) => config?.hostTypes.includes(hostType))
  }

  private async territory(domain: string): Promise<Territory | undefined> {
    const { deployment, policy, territories } = this
    if (!territories.has(domain)) {
      const named = policy.domains.has(domain) ? { domain, settings: defaultSettings } : undefined
      const tenant = (await findTenant(deployment, domain)) ?? named
      territories.set(domain, tenant && (await territoryOf(deployment, tenant)))
    }
    return territories.get(domain)
  }
}

/** It may be a former room host of a domain that keeps its data, so the default would be a guess. */
export function unclaimed(kind: RetentionKind, name: string, count: number): RetentionOmission {
  const message = `No domain here has this name. To give it an age, add [domains.${JSON.stringify(name)}] with served = false.`
  return { kind, scope: name, code: 'unknown_domain', count, message }
}
