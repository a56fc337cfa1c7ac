import { setTimeout as sleep } from 'node:timers/promises'
import { CtlError } from '../support/errors'
import { LONGEST_TIMER_MS } from '../support/time'

/** When to stop waiting for the database. */
export interface Patience {
  timeoutMs: number
  /** Aborted when nobody wants the answer any more. */
  signal?: AbortSignal
}

export const STATEMENT_TIMEOUT_MS = 30_000
/** A scan, or the building of an index, may take this many times the statement timeout. */
export const SCAN_TIMEOUTS = 120

export class GaveUp extends CtlError {}

/** Gives the result of `work`, or throws GaveUp. The work itself goes on, so the caller must end it. */
export function patiently<Result>(
  { timeoutMs, signal }: Patience,
  database: string,
  work: () => Promise<Result>,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const giveUp = (code: string, message: string) => {
      stopWaiting()
      reject(new GaveUp(code, message))
    }
    const onAbort = () => giveUp('cancelled', `The statement on ${database} was cancelled.`)
    const onTimeout = () =>
      giveUp(
        'database_timeout',
        `${database} did not answer within ${timeoutMs / 1000} s. Look for a lock or an overload there. If it only needs longer, give --statementTimeout.`,
      )
    const timer = setTimeout(onTimeout, Math.min(timeoutMs, LONGEST_TIMER_MS))
    function stopWaiting(): void {
      clearTimeout(timer)
      signal?.removeEventListener('abort', onAbort)
    }
    if (signal?.aborted) return onAbort()
    signal?.addEventListener('abort', onAbort)
    work().finally(stopWaiting).then(resolve, reject)
  })
}

/** Waits longer at each call. Gives false, at once, when the waits have added up to the timeout. */
export function backingOff({ timeoutMs, signal }: Patience): () => Promise<boolean> {
  let [delayMs, waitedMs] = [50, 0]
  return async () => {
    if (waitedMs >= timeoutMs || signal?.aborted) return false
    // At random, so that processes that were turned away together do not come back together.
    await sleep(delayMs * (0.5 + Math.random()))
    waitedMs += delayMs
    delayMs = Math.min(2 * delayMs, 2000)
    return true
  }
}
