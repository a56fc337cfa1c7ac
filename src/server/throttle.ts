const FREE_FAILURES = 3
const MAX_DELAY_MS = 2000
const FORGET_AFTER_MS = 15 * 60_000
const MAX_TRACKED = 10_000

/**
 * Slows down guessing, for each address and login. Every attempt waits, the right one too, or a quick
 * answer would give it away. None is refused, so nobody can lock the admin out.
 */
export class Throttle {
  private readonly failures = new Map<string, { count: number; at: number }>()

  delayMs(key: string): number {
    const record = this.failures.get(key)
    if (!record || record.count < FREE_FAILURES || Date.now() - record.at > FORGET_AFTER_MS) return 0
    return Math.min(MAX_DELAY_MS, 125 * 2 ** (record.count - FREE_FAILURES))
  }

  failed(key: string): void {
    const count = (this.failures.get(key)?.count ?? 0) + 1
    // Put last, so that the one to be dropped is the one that has been quiet longest.
    this.failures.delete(key)
    this.failures.set(key, { count, at: Date.now() })
    if (this.failures.size > MAX_TRACKED) this.failures.delete(this.failures.keys().next().value as string)
  }

  succeeded(key: string): void {
    this.failures.delete(key)
  }
}
