// The inbox and offline storage, each in one walk for all domains.
import type { Place } from '../../backends/archive-store'
import type { Database } from '../../backends/sql/database'
import { type DatedRow, datedTables, deleteDatedRows, readDatedRows } from '../../backends/sql/dated-rows'
import { everyDatabase } from '../../deployment/archives/every-store'
import { shortestAge } from '../../formats/retention/policy'
import type { RetentionOmission, RetentionPart } from '../../generated/types'
import { groupBy, sum } from '../../support/lists'
import { formatMicroseconds } from '../../support/time'
import { unclaimed } from './claims'
import { Holds } from './holds'
import { cutoffFor, type Findings, type Run, type Section } from './run'

type RowKind = keyof typeof datedTables

/** In 1973. A time of today in seconds or milliseconds is below it, and would pass for ancient. */
const EARLIEST_MICROSECONDS = 10n ** 14n
const ODD_TIME = 'Their timestamp is not in microseconds, as MongooseIM writes it, so their age is not known.'

interface Expired {
  domain: string
  cutoff: bigint
  free: DatedRow[]
  held: number
}

async function sortOut(
  run: Run,
  kind: RowKind,
  rows: DatedRow[],
): Promise<{ expired: Expired[]; leftOut: RetentionOmission[] }> {
  const holds = new Holds(run.policy.held)
  const latestCutoff = cutoffFor(run, shortestAge(run.policy, kind))
  const candidates = rows.filter(({ microseconds }) => microseconds < latestCutoff)
  const [expired, leftOut]: [Expired[], RetentionOmission[]] = [[], []]
  for (const [name, group] of groupBy(candidates, ({ owner }) => owner.domain)) {
    const { domain, age } = await run.claims.ruleFor(kind, name)
    const cutoff = cutoffFor(run, age)
    const old = group.filter(({ microseconds }) => microseconds < cutoff)
    if (domain === undefined) {
      leftOut.push(unclaimed(kind, name, old.length))
      continue
    }
    const unheld = old.filter(({ owner, party }) => !holds.coversConversation(owner, party))
    const free = unheld.filter(({ microseconds }) => microseconds >= EARLIEST_MICROSECONDS)
    expired.push({ domain, cutoff, free, held: old.length - unheld.length })
    leftOut.push({
      kind,
      scope: domain,
      code: 'odd_time',
      count: unheld.length - free.length,
      message: ODD_TIME,
    })
  }
  return { expired, leftOut }
}

async function rowsStep(
  run: Run,
  kind: RowKind,
  database: Database,
  after: Place | undefined,
): Promise<Findings> {
  const table = datedTables[kind]
  const { rows, next } = await readDatedRows(database, table, { after, limit: run.limit })
  const { expired, leftOut } = await sortOut(run, kind, rows)

  /** Without a transaction it only counts. */
  async function settle(transaction?: Database): Promise<RetentionPart[]> {
    const parts = []
    for (const { domain, cutoff, free, held } of expired) {
      const count = transaction ? await deleteDatedRows(transaction, table, free, cutoff) : free.length
      const bytes = count === free.length ? sum(free.map((row) => row.bytes)) : null
      parts.push({ kind, scope: domain, before: formatMicroseconds(cutoff), count, bytes, held })
    }
    return parts
  }
  const deletes = run.isApplying && expired.some(({ free }) => free.length > 0)
  return { parts: await (deletes ? database.transaction(settle) : settle()), leftOut, next }
}

export async function rowSections(run: Run, kind: RowKind): Promise<Section[]> {
  const sections: Section[] = []
  for (const database of await everyDatabase(run.call.deployment))
    if ((await database.catalog()).has(datedTables[kind].table))
      sections.push({ name: database.name, step: (after) => rowsStep(run, kind, database, after) })
  return sections
}
