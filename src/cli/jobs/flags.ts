import type { Interfaces } from '@oclif/core'
import { durationFlag, integerFlag, textFlag } from '../flags'

export const paceFlags = {
  pause: durationFlag({
    bareUnit: 'ms',
    isTimer: true,
    summary: 'How long to wait after each batch, such as 200ms or 1s.',
  }),
  maxTime: durationFlag({
    summary: 'Stop after this long, such as 30min, say what is left, and exit with 1.',
  }),
  maxLag: durationFlag({
    bareUnit: 's',
    summary: 'Wait while a replica of the database is further behind than this.',
  }),
  replica: textFlag({
    helpValue: 'URL',
    multiple: true,
    summary: 'A replica for --maxLag to ask, where the primary cannot tell (CTL_REPLICA).',
  }),
  retryFor: durationFlag({
    bareUnit: 's',
    summary: 'How long to try again after a lost connection. The default is 60 seconds.',
  }),
}

/** What every long job takes. `summary` says what a batch is. */
export function jobFlags(
  summary: string,
  max: number,
): typeof paceFlags & { batchSize: Interfaces.OptionFlag<number | undefined> } {
  return { batchSize: integerFlag({ min: 1, max, summary }), ...paceFlags }
}

export interface JobFlags {
  pause?: number
  maxTime?: number
  maxLag?: number
  replica?: string[]
  retryFor?: number
}
