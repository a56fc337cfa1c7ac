import { CtlError } from './errors'

export const MAX_BATCH = {
  /** The rows stay in the database. */
  inPlace: 100_000,
  /** They pass through memory. */
  read: 20_000,
  /** Each takes milliseconds of a processor. */
  slow: 1000,
}

export function batchSizeOf<Fallback extends number | undefined>(
  { batchSize }: { batchSize?: number },
  fallback: Fallback,
  max = MAX_BATCH.read,
): number | Fallback {
  if (batchSize !== undefined && batchSize > max)
    throw new CtlError('batch_too_large', `The batch size is at most ${max}.`)
  return batchSize ?? fallback
}
