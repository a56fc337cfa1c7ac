// An archive is taken name by name, as the store has them, so that none is passed over in silence.
import type { HostStep } from '../../backends/archive-hosts'
import type { ArchiveStore, Owners, Place } from '../../backends/archive-store'
import { everyStore } from '../../deployment/archives/every-store'
import type { ArchiveKind } from '../../formats/archive/settings'
import { shortestAge } from '../../formats/retention/policy'
import { cursorParts, encodeCursor } from '../../support/cursor'
import { groupBy, sum } from '../../support/lists'
import { formatMicroseconds } from '../../support/time'
import { unclaimed } from './claims'
import { Holds } from './holds'
import { cutoffFor, type Findings, type Run, type Section } from './run'

const kindNames = { pm: 'chat', muc: 'groupchat' } as const

const UNKNOWN_SENDER = 'Their sender cannot be read, and may be on hold. `ctl mam verify` lists them.'
const NO_OWNER =
  'Their user or room is gone, so their domain is not known. `ctl mam purge --orphans` deletes them.'

const firstIdOf = (cutoff: bigint): bigint => cutoff << 8n

async function expire(
  { policy, isApplying, limit }: Run,
  store: ArchiveStore,
  { owners, domain, cutoff }: { owners: Owners; domain: string; cutoff: bigint },
  after: Place | undefined,
): Promise<Findings> {
  const about = { kind: kindNames[store.kind], scope: domain }
  const part = { ...about, before: formatMicroseconds(cutoff) }
  // A held person may have written to anyone, in any domain, so with any hold each message is looked at.
  if (isApplying && policy.held.size === 0) {
    const { messages, next } = await store.delete(owners, firstIdOf(cutoff), { after, limit })
    return { parts: [{ ...part, count: messages, bytes: messages > 0 ? null : 0, held: 0 }], next }
  }

  const { messages, next } = await store.scan(owners, { after, limit }, firstIdOf(cutoff))
  const holds = new Holds(policy.held)
  const verdicts = groupBy(messages, (message) => holds.judge(store.kind, message))
  const free = verdicts.get('free') ?? []
  const count = isApplying && free.length > 0 ? await store.deleteEach(free) : free.length
  const bytes = count === free.length ? sum(free.map(({ payload }) => payload.length)) : null
  const unknown = verdicts.get('unknown')?.length ?? 0
  return {
    parts: [{ ...part, count, bytes, held: verdicts.get('held')?.length ?? 0 }],
    leftOut: [{ ...about, code: 'unknown_sender', count: unknown, message: UNKNOWN_SENDER }],
    next,
  }
}

async function stepUnder(
  run: Run,
  store: ArchiveStore,
  host: string,
  after: Place | undefined,
): Promise<Findings> {
  const kind = kindNames[store.kind]
  const { domain, age } = await run.claims.ruleFor(kind, host)
  const cutoff = cutoffFor(run, age)
  if (cutoff === 0n) return {}
  const owners = { territory: { domains: [host], roomHosts: [host] } }
  if (domain !== undefined) return expire(run, store, { owners, domain, cutoff }, after)
  const { messages, next } = await store.count(owners, { belowId: firstIdOf(cutoff) }, after)
  return { leftOut: [unclaimed(kind, host, messages)], next }
}

async function countOrphans(run: Run, store: ArchiveStore, after: Place | undefined): Promise<Findings> {
  const kind = kindNames[store.kind]
  const belowId = firstIdOf(cutoffFor(run, shortestAge(run.policy, kind)))
  const { messages: count, next } = await store.count({ orphans: true }, { belowId }, after)
  return { leftOut: [{ kind, scope: store.name, code: 'no_owner', count, message: NO_OWNER }], next }
}

/** A place is that of the listing, then what it has found, if anything, and the place in there. */
async function archiveStep(run: Run, store: ArchiveStore, after: Place = []): Promise<Findings> {
  const [listing = '', found, host = '', ...inner] = after
  if (found === undefined)
    return { next: placeAt(await store.nextHost(listing ? cursorParts(listing) : undefined)) }
  const within = inner.length > 0 ? inner : undefined
  const findings = await (found === 'orphans'
    ? countOrphans(run, store, within)
    : stepUnder(run, store, host, within))
  if (findings.next) return { ...findings, next: [listing, found, host, ...findings.next] }
  return { ...findings, next: listing ? [listing] : undefined }
}

function placeAt({ host, orphans, next }: HostStep): Place | undefined {
  const listing = next ? encodeCursor(...next) : ''
  if (host !== undefined) return [listing, 'host', host]
  if (orphans) return [listing, 'orphans', '']
  return next && [listing]
}

export async function archiveSections(run: Run, kind: ArchiveKind): Promise<Section[]> {
  const stores = (await everyStore(run.call.deployment)).filter((store) => store.kind === kind)
  return stores.map((store) => ({ name: store.name, step: (after) => archiveStep(run, store, after) }))
}
