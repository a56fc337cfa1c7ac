import { UsageError } from '../support/errors'
import { formatMicroseconds, parseMicroseconds } from '../support/time'
import { durationFlag, timeFlag } from './flags'

export const cutoffFlags = {
  before: timeFlag({ exclusive: ['olderThan'], summary: 'The cutoff. Without a zone it is UTC.' }),
  olderThan: durationFlag({ helpValue: 'AGE', summary: 'The cutoff as an age, such as 12h, 30d or 6mo.' }),
}

interface CutoffFlags {
  before?: string
  olderThan?: number
}

/** Work it out once, so that every step of a job has the same. */
export function cutoffOf({ before, olderThan }: CutoffFlags): string | undefined {
  if (before !== undefined) return formatMicroseconds(parseMicroseconds(before))
  if (olderThan === undefined) return undefined
  if (olderThan < 1000 || olderThan > Date.now())
    throw new UsageError('--olderThan must be at least a second, and end after 1970.')
  return formatMicroseconds(BigInt(Date.now() - olderThan) * 1000n)
}

export function requireCutoff(flags: CutoffFlags): string {
  const cutoff = cutoffOf(flags)
  if (cutoff === undefined) throw new UsageError('Give --before TIME or --olderThan AGE.')
  return cutoff
}
