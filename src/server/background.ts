import type { Registry } from 'prom-client'
import type { ControlPlane } from '../plane/control-plane'
import type { AuditLog } from '../support/audit-log'
import { logException } from '../support/log'

export interface TaskContext {
  plane: ControlPlane
  /** A metric that is registered here shows at /metrics. */
  registry: Registry
  audit: AuditLog
  /** The server is draining. The task should finish its step, and return. */
  signal: AbortSignal
}

/** Work that runs for as long as the server does. */
export type BackgroundTask = (context: TaskContext) => Promise<void>

/** Gives a function that settles once every task has ended, which they do when `signal` aborts. */
export function startTasks(tasks: BackgroundTask[], context: TaskContext): () => Promise<unknown> {
  const running = tasks.map((task) =>
    task(context).catch((error) => {
      // That is how a wait on the signal ends.
      if (!(context.signal.aborted && error?.name === 'AbortError')) logException('task_exception', error)
    }),
  )
  return () => Promise.all(running)
}
