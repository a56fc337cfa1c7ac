import { setImmediate as nextTurn } from 'node:timers/promises'

/** So that neither a steady flow of requests nor a slow turn holds the first one back. */
const MAX_WAIT_MS = 1

let arrivals = 0
let lull: Promise<void> | undefined

async function awaitLull(): Promise<void> {
  const deadline = performance.now() + MAX_WAIT_MS
  await nextTurn()
  let seen = 0
  while (seen < arrivals && performance.now() < deadline) {
    seen = arrivals
    await nextTurn()
  }
  arrivals = 0
  lull = undefined
}

/**
 * Waits until a turn of the event loop brings no further request, which takes microseconds. The requests then
 * take each step side by side, while its code is in the processor's cache, and share look-ups and audit writes.
 */
export function gather(): Promise<void> {
  arrivals++
  lull ??= awaitLull()
  return lull
}
