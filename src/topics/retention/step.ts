// A run goes through the kinds, and through the sections of each, a bounded step at a time.
import type { Place } from '../../backends/archive-store'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { OPEN_ROOMS } from '../../deployment/personal-data/leftovers'
import { parsePolicy } from '../../formats/retention/parse-policy'
import {
  DEFAULT_BATCH_SIZE,
  FOREVER,
  MAX_BATCH_SIZE,
  retentionKinds,
  shortestAge,
} from '../../formats/retention/policy'
import type { RetentionKind, RetentionStep } from '../../generated/types'
import { batchSizeOf } from '../../support/batch-size'
import { badCursor, cursorParts, encodeCursor } from '../../support/cursor'
import { rememberLast } from '../../support/remember'
import { formatMicroseconds, parseMicroseconds } from '../../support/time'
import { archiveSections } from './archives'
import { checkClock } from './check-clock'
import { checkNames } from './check-names'
import { Claims } from './claims'
import { outOfReach } from './reach'
import { rowSections } from './rows'
import type { Findings, Run, Section } from './run'
import { Tally } from './tally'
import { uploadSections } from './uploads'

/** A step goes on for this long while it finds nothing, so that many idle domains do not cost a call and audit lines each. */
const IDLE_STEP_MS = 250

const sectionsOf: Record<RetentionKind, (run: Run) => Promise<Section[]>> = {
  chat: (run) => archiveSections(run, 'pm'),
  groupchat: (run) => archiveSections(run, 'muc'),
  inbox: (run) => rowSections(run, 'inbox'),
  offline: (run) => rowSections(run, 'offline'),
  uploads: uploadSections,
}

const policyIn = rememberLast((text: string) => parsePolicy(text, 'The policy'))

function from<Item>(items: Item[], nameOf: (item: Item) => string, name: string | undefined): Item[] {
  const index = name === undefined ? 0 : items.findIndex((item) => nameOf(item) === name)
  if (index < 0) throw badCursor()
  return items.slice(index)
}

/** A position is a kind, a section, and the place in it unless it is done. Each move comes with the one after it. */
async function* moves(run: Run, position: string[]): AsyncGenerator<[Findings, position: string[]]> {
  const [firstKind, firstSection, ...firstPlace] = position
  const kinds = retentionKinds.filter((kind) => shortestAge(run.policy, kind) < FOREVER)
  for (const kind of from(kinds, String, firstKind)) {
    const resumed = kind === firstKind ? firstSection : undefined
    for (const { name, step } of from(await sectionsOf[kind](run), (each) => each.name, resumed)) {
      if (name === resumed && firstPlace.length === 0) continue
      let place: Place | undefined = name === resumed ? firstPlace : undefined
      do {
        const findings = await step(place)
        place = findings.next
        yield [findings, [kind, name, ...(place ?? [])]]
      } while (place)
    }
  }
}

async function begin(run: Run, tally: Tally): Promise<void> {
  await checkClock(run)
  await checkNames(run)
  if (retentionKinds.every((kind) => shortestAge(run.policy, kind) === FOREVER))
    run.call.warn('The policy gives nothing an age, so everything is kept.')
  tally.add({ leftOut: await outOfReach(run) })
}

export async function retentionStep(
  { cursor, ...args }: ArgumentsOf<'retention.applyStep'>,
  call: Call,
  { isApplying }: Pick<Run, 'isApplying'>,
): Promise<RetentionStep> {
  const limit = batchSizeOf(args, DEFAULT_BATCH_SIZE, MAX_BATCH_SIZE)
  const policy = policyIn(args.policy)
  const now = args.asOf ? parseMicroseconds(args.asOf) : BigInt(Date.now()) * 1000n
  // The cursor fixes the cutoffs, and serves only for the policy whose names were checked.
  const [time = '', sha256, ...position] =
    cursor === undefined ? [`${now}`, policy.sha256] : cursorParts(cursor)
  if (!/^\d{1,17}$/.test(time) || sha256 !== policy.sha256) throw badCursor()
  const claims = new Claims(call.deployment, policy)
  const run = { call, policy, claims, asOf: BigInt(time), limit, isApplying }

  const tally = new Tally()
  if (cursor === undefined) await begin(run, tally)
  const endAt = performance.now() + IDLE_STEP_MS
  let next: string | null = null
  for await (const [findings, after] of moves(run, position)) {
    tally.add(findings)
    // One batch at most: a failure in a second would keep the first from the caller and from the audit log.
    if (tally.count === 0 && performance.now() < endAt) continue
    next = encodeCursor(time, sha256, ...after)
    break
  }
  const { totals } = tally
  const hasRoomMessages = totals.parts.some(({ kind, count }) => kind === 'groupchat' && count > 0)
  if (isApplying && hasRoomMessages && !call.deployment.isEmbedded) call.warn(OPEN_ROOMS)
  return { asOf: formatMicroseconds(run.asOf), ...totals, cursor: next }
}
