import { setTimeout as sleep } from 'node:timers/promises'
import { CtlError } from '../support/errors'

/** Twice as long as they may have waited. */
const WRITERS_TURN_MS = 1000

/** A schema change did not get its lock in time, and changed nothing. */
export class TableInUse extends CtlError {
  constructor(table: string, holder: string) {
    super('database_busy', `${table} is in use by ${holder}.`)
  }
}

/** Gives whether the change was made. If not, the caller's next step tries again. */
export async function tryChange(
  warn: (message: string) => void,
  change: () => Promise<void>,
): Promise<boolean> {
  try {
    await change()
    return true
  } catch (error) {
    if (!(error instanceof TableInUse)) throw error
    warn(`${error.message} The change lets writers through, and tries again until that ends.`)
    await sleep(WRITERS_TURN_MS)
    return false
  }
}
