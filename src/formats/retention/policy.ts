import type { RetentionKind } from '../../generated/types'

/** In the order in which a run takes them. */
export const retentionKinds: RetentionKind[] = ['chat', 'groupchat', 'inbox', 'offline', 'uploads']

export const FOREVER = Number.POSITIVE_INFINITY

/** In milliseconds. */
export type Ages = Partial<Record<RetentionKind, number>>

export interface DomainRule {
  ages: Ages
  /** False if the operator vouches for a name that the deployment does not have. */
  isServed: boolean
}

export interface Schedule {
  cron: string
  batchSize?: number
  pause?: number
  maxTime?: number
  maxLag?: number
}

/** Its names are stringprepped. */
export interface Policy {
  /** Of the text, with plain line ends. */
  sha256: string
  defaults: Ages
  domains: Map<string, DomainRule>
  /** Bare JIDs. Users and rooms are one set, so that a JID in the wrong list is still held. */
  held: Set<string>
  /** Those of them that the deployment need not know. */
  unchecked: Set<string>
  schedule: Schedule
}

export const DEFAULT_BATCH_SIZE = 5000
export const MAX_BATCH_SIZE = 10_000

/** Without a domain, the default's. */
export function ageOf({ defaults, domains }: Policy, kind: RetentionKind, domain = ''): number {
  return domains.get(domain)?.ages[kind] ?? defaults[kind] ?? FOREVER
}

/** Of the default and these domains. */
export function shortestAge(
  policy: Policy,
  kind: RetentionKind,
  domains = [...policy.domains.keys()],
): number {
  return domains.reduce((age, domain) => Math.min(age, ageOf(policy, kind, domain)), ageOf(policy, kind))
}
