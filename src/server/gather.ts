import { setImmediate as nextTurn } from 'node:timers/promises'

/** So that neither a steady flow of requests nor a slow turn holds the first one back. */
const MAX_WAIT_MS = 1

let hasNewArrival = false
let lull: Promise<void> | undefined

async function awaitLull(): Promise<void> {
  const deadline = performance.now() + MAX_WAIT_MS
  await nextTurn()
  while (hasNewArrival && performance.now() < deadline) {
    hasNewArrival = false
    await nextTurn()
  }
  lull = undefined
}

/**
 * Waits until a turn of the event loop brings no further request, which takes microseconds. The requests then
 * take each step side by side, while its code is in the processor's cache, and share look-ups and audit writes.
 */
export function gather(): Promise<void> {
  hasNewArrival = true
  lull ??= awaitLull()
  return lull
}
