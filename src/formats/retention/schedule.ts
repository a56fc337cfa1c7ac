import { Cron } from 'croner'
import { readDuration } from '../quantities/duration'
import { MAX_BATCH_SIZE, type Schedule } from './policy'
import type { PolicyTable } from './policy-table'

const DEFAULT_CRON = '0 3 * * *'
const LONGEST_PAUSE_MS = 3_600_000

/** In UTC, so that replicas agree whatever their zones. Undefined if the pattern is wrong, or never matches. */
export function nextRunAfter(cron: string, time: Date): Date | undefined {
  // croner would take text with a colon for a single date.
  if (cron.includes(':')) return undefined
  try {
    return new Cron(cron, { utcOffset: 0, mode: '5-or-6-parts' }).nextRun(time) ?? undefined
  } catch {
    return undefined
  }
}

export function scheduleIn(table: PolicyTable): Schedule {
  table.only(['cron', 'batchSize', 'pause', 'maxTime', 'maxLag'])
  const cron = table.text('cron', `"${DEFAULT_CRON}"`) ?? DEFAULT_CRON
  if (!nextRunAfter(cron, new Date()))
    throw table.mistake('cron', `must be a cron pattern that matches some time, such as "${DEFAULT_CRON}".`)

  const batchSize = table.value('batchSize')
  const isSize = (size: unknown): size is number =>
    Number.isInteger(size) && Number(size) >= 1 && Number(size) <= MAX_BATCH_SIZE
  if (batchSize !== undefined && !isSize(batchSize))
    throw table.mistake('batchSize', `must be a whole number from 1 to ${MAX_BATCH_SIZE}.`)

  const [pause, maxTime, maxLag] = ['pause', 'maxTime', 'maxLag'].map((key) => {
    const text = table.text(key, '"10s"')
    return text === undefined ? undefined : readDuration(text, (problem) => table.mistake(key, problem))
  })
  if (pause && pause > LONGEST_PAUSE_MS) throw table.mistake('pause', 'must be at most an hour.')
  return { cron, batchSize, pause, maxTime, maxLag }
}
