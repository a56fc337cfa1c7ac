import { Lane } from './lane'

const FREE_FAILURES = 3
const MAX_DELAY_MS = 2000
const FORGET_AFTER_MS = 15 * 60_000
const MAX_TRACKED = 10_000

export function delayAfter(failures: number): number {
  return failures < FREE_FAILURES ? 0 : Math.min(MAX_DELAY_MS, 125 * 2 ** (failures - FREE_FAILURES))
}

/** The attempts at one login from one address. */
class Attempts {
  private failures = 0
  private failedAt = 0
  private readonly lane = new Lane(() => delayAfter(this.failures))
  private readonly underWay = new Map<string, Promise<boolean>>()

  /** Requests with the same password are one guess, so a busy client does not queue behind itself. */
  check(password: string, isRight: () => Promise<boolean>): Promise<boolean> {
    const verdict =
      this.underWay.get(password) ??
      this.lane.run(async () => this.note(await isRight())).finally(() => this.underWay.delete(password))
    this.underWay.set(password, verdict)
    return verdict
  }

  private note(wasRight: boolean): boolean {
    if (wasRight || Date.now() - this.failedAt > FORGET_AFTER_MS) this.failures = 0
    if (!wasRight) [this.failures, this.failedAt] = [this.failures + 1, Date.now()]
    return wasRight
  }
}

/**
 * Slows down guessing, for each address and login: guesses are checked one at a time, with a pause after
 * each wrong one. The right one waits too, or a quick answer would give it away.
 */
export class Throttle {
  private readonly attempts = new Map<string, Attempts>()

  check(key: string, password: string, isRight: () => Promise<boolean>): Promise<boolean> {
    const attempts = this.attempts.get(key) ?? new Attempts()
    // Put last, so that the one to be dropped is the one that has been quiet longest.
    this.attempts.delete(key)
    this.attempts.set(key, attempts)
    if (this.attempts.size > MAX_TRACKED) this.attempts.delete(this.attempts.keys().next().value as string)
    return attempts.check(password, isRight)
  }
}
