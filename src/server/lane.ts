import { setTimeout as sleep } from 'node:timers/promises'
import { RequestRefused } from '../plane/request-errors'

const MAX_WAITING = 50
const MAX_WAIT_MS = 5000

const busy = (): RequestRefused =>
  RequestRefused.because(
    429,
    'too_many_requests',
    'Too many requests are waiting for a login. Try again shortly.',
  )

/**
 * Runs the work of callers who are not known yet, one piece at a time. The newest goes first, so that a
 * burst delays a later caller by one turn at most. Those who wait too long are refused.
 */
export class Lane {
  private readonly waiting: { go(): void; refuse(): void }[] = []
  private isTaken = false

  /** `restMs` says how long the lane stays closed after work that took so long. */
  constructor(private readonly restMs: (workedMs: number) => number = () => 0) {}

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.isTaken) await this.turn()
    this.isTaken = true
    const startedAt = performance.now()
    try {
      return await work()
    } finally {
      const restMs = this.restMs(performance.now() - startedAt)
      if (restMs >= 1) sleep(restMs, undefined, { ref: false }).then(() => this.handOver())
      else this.handOver()
    }
  }

  private handOver(): void {
    const next = this.waiting.pop()
    if (next) next.go()
    else this.isTaken = false
  }

  private turn(): Promise<void> {
    if (this.waiting.length >= MAX_WAITING) this.waiting[0]?.refuse()
    return new Promise((resolve, reject) => {
      const waiter = {
        go() {
          clearTimeout(timer)
          resolve()
        },
        refuse: () => {
          clearTimeout(timer)
          this.waiting.splice(this.waiting.indexOf(waiter), 1)
          reject(busy())
        },
      }
      const timer = setTimeout(waiter.refuse, MAX_WAIT_MS)
      this.waiting.push(waiter)
    })
  }
}
