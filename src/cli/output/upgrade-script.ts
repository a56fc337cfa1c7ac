import type { UpgradePlan, UpgradeStep } from '../../generated/types'
import { counted, describeBytes } from '../../support/words'

/** A name from the database must not end the comment. */
const comment = (text: string): string => `-- ${text.replace(/[\r\n]+/g, ' ')}`

const waits: Record<string, string> = {
  never: 'Writers do not wait.',
  briefly: 'Locks the table for a moment.',
  throughout: 'Locks the table until it is done.',
}

function linesOf({
  table,
  summary,
  sql,
  inBatches,
  blocksWriters,
  rewrites,
  rows,
  bytes,
}: UpgradeStep): string[] {
  const size =
    bytes === null
      ? ''
      : ` (${rows === null ? '' : `about ${counted(rows, 'row')}, `}${describeBytes(bytes)})`
  const effects = [
    waits[blocksWriters],
    rewrites && 'Rewrites it.',
    inBatches && (sql.length > 0 ? 'ctl does it in batches.' : 'Only ctl can do it.'),
  ]
  const statements = sql.map((statement) => `${statement};`)
  const isOneTransaction = sql[0]?.startsWith('SET LOCAL')
  return [
    '',
    comment(`${table}${size}: ${summary}.`),
    comment(effects.filter(Boolean).join(' ')),
    ...(isOneTransaction ? ['BEGIN;', ...statements, 'COMMIT;'] : statements),
  ]
}

/** The plan as SQL, for a person to review. */
export function upgradeScript({ from, to, steps, deferred, obstacles }: UpgradePlan): string[] {
  const stopping = steps.filter(({ needsStop }) => needsStop)
  return [
    comment(`From MongooseIM ${from.join(' or ')} to ${to}: ${counted(steps.length, 'step')}.`),
    ...steps.filter(({ needsStop }) => !needsStop).flatMap(linesOf),
    ...(stopping.length > 0
      ? ['', comment('STOP EVERY NODE before the steps below.'), ...stopping.flatMap(linesOf)]
      : []),
    ...(deferred.length > 0
      ? ['', comment('Left until the nodes have stopped:'), ...deferred.map(comment)]
      : []),
    ...(obstacles.length > 0 ? ['', comment('It would be refused now:'), ...obstacles.map(comment)] : []),
  ]
}
