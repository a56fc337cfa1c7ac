export const endingSignals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const
const GRACE_MS = 2000

type CleanUp = () => void | Promise<void>
const pending = new Set<CleanUp>()

async function terminate(signal: NodeJS.Signals): Promise<void> {
  // `ctl serve` and `ctl probe` listen too, and end in their own time.
  if (process.listenerCount(signal) > 1) return
  stopListening()
  const finished = Promise.allSettled([...pending].map(async (cleanUp) => cleanUp()))
  await Promise.race([finished, new Promise((resolve) => setTimeout(resolve, GRACE_MS))])
  process.kill(process.pid, signal)
}

function stopListening(): void {
  for (const signal of endingSignals) process.off(signal, terminate)
}

/** Runs `cleanUp` if a signal is about to end the process. Gives a function that takes it back. */
export function beforeTermination(cleanUp: CleanUp): () => void {
  if (pending.size === 0) for (const signal of endingSignals) process.on(signal, terminate)
  pending.add(cleanUp)
  return () => {
    pending.delete(cleanUp)
    if (pending.size === 0) stopListening()
  }
}
