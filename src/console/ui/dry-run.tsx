import type { ComponentChildren } from 'preact'
import type { TableRows } from '../../generated/types'
import { hasNoDryRun } from '../api/call'
import type { Job } from '../state/job'
import { useSettled } from '../state/use-settled'
import { type Load, useLoad } from '../state/use-task'
import type { Values } from './fields'
import { number } from './format'
import { Loaded, Skeleton } from './loaded'

export interface Forecast {
  summary: ComponentChildren
  rows?: TableRows[]
  /** How much there is to do. At 0, the action is not offered. */
  total?: number
}

export interface Danger {
  /** What the user must type. */
  name: string
  dryRun(job: Job, values: Values): Promise<Forecast>
  /** The field that the dry run depends on. */
  follows?: string
}

interface DryRunState {
  load: Load<Forecast | undefined>
  /** Set only while it holds for the values as they are now. */
  forecast?: Forecast
  /** The user is still typing. */
  isStale: boolean
}

export function useDryRun(danger: Danger | undefined, values: Values): DryRunState {
  const followed = values[danger?.follows ?? ''] ?? ''
  const settled = useSettled(followed, 300)
  const load = useLoad([settled], async (job) => {
    if (!danger || (danger.follows && !settled)) return undefined
    return danger.dryRun(job, { ...values, [danger.follows ?? '']: settled }).catch((error): Forecast => {
      if (!hasNoDryRun(error)) throw error
      return { summary: 'A node keeps this account, and has no dry run. Nothing could be checked.' }
    })
  })
  const isStale = followed !== settled
  return { load, isStale, forecast: !isStale && load.status === 'done' ? load.result : undefined }
}

function RowCounts({ rows }: { rows: TableRows[] }) {
  return (
    <dl class="row-counts">
      {rows.map(({ table, rows: count }) => (
        <div key={table}>
          <dt>{table}</dt>
          <dd>{number(count)}</dd>
        </div>
      ))}
    </dl>
  )
}

export function DryRun({ load, forecast, isStale }: DryRunState) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it
    <section class="dry-run" aria-label="Dry run" tabIndex={0}>
      <h3>Dry run</h3>
      {forecast && <p role="status">{forecast.summary}</p>}
      {isStale ? (
        <Skeleton />
      ) : (
        <Loaded task={load}>{() => forecast?.rows && <RowCounts rows={forecast.rows} />}</Loaded>
      )}
      {!isStale && load.status === 'done' && !forecast && <p class="muted">Fill in the field above.</p>}
    </section>
  )
}
