import { createContext, Script } from 'node:vm'

export class HandlerTimeout extends Error {}

/** A timer cannot stop a loop or a regular expression that never yields. A script's timeout can. */
const trampoline = new Script('start()')
const context = createContext({})

/** Settles when the handler has, or at the timeout. */
export async function callHandler(timeoutMs: number, start: (signal: AbortSignal) => unknown): Promise<void> {
  const patience = new AbortController()
  let timer: NodeJS.Timeout | undefined
  const timeout = new Promise((_resolve, reject) => {
    timer = setTimeout(() => reject(new HandlerTimeout()), timeoutMs)
  })
  try {
    context.start = () => start(patience.signal)
    await Promise.race([
      trampoline.runInContext(context, { timeout: timeoutMs, displayErrors: false }),
      timeout,
    ])
  } catch (error) {
    if (!(error instanceof HandlerTimeout) && Object(error).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT')
      throw error
    patience.abort()
    throw new HandlerTimeout()
  } finally {
    context.start = undefined
    clearTimeout(timer)
  }
}
