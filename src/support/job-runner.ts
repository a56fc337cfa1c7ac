import { setTimeout as sleep } from 'node:timers/promises'
import { stepsAhead, stepsOf } from './cursor'
import { CtlError, codeOf, messageOf } from './errors'

/** In milliseconds. */
export interface JobLimits {
  pause?: number
  maxTime?: number
  retryFor?: number
}

export interface JobSurroundings {
  /** Hears why the job waits. */
  note(message: string): void
  /** Says which replica is too far behind, if one is. */
  lagging?(): Promise<string | undefined>
  /** Ends the job between two steps. */
  signal?: AbortSignal
}

export interface StepOptions<Result> {
  /** False for a step that might be done twice over. */
  isRepeatable?: boolean
  /** After a step that found nothing to do, there is no pause. */
  isIdle?(result: Result): boolean
}

type Stepper<Step> = (cursor: string | undefined) => Promise<Step>

export const RETRY_MS = 60_000
const LAG_POLL_MS = 250
const lostConnection = ['database_unreachable', 'endpoint_unreachable']

export class OutOfTime extends CtlError {
  constructor(message = 'The time that the job was given is up.', details = {}) {
    super('time_limit', message, details)
  }
}

/** Takes the steps of a long job, at a pace that a live deployment can bear. Between steps it holds nothing. */
export class JobRunner {
  /** Whether a step was repeated, whose first try may have done work that nobody counted. */
  hasRepeated = false
  private readonly deadline: number
  private hasBegun = false
  private owesPause = false

  constructor(
    private readonly limits: JobLimits,
    private readonly surroundings: JobSurroundings,
  ) {
    this.deadline = performance.now() + (limits.maxTime ?? Number.POSITIVE_INFINITY)
  }

  /** Throws OutOfTime in place of a step that would begin too late. The first step is always taken. */
  async step<Result>(work: () => Promise<Result>, options: StepOptions<Result> = {}): Promise<Result> {
    await this.giveWay()
    const result = await (options.isRepeatable === false ? work() : this.persist(work, true))
    this.hasBegun = true
    this.owesPause = !options.isIdle?.(result)
    return result
  }

  steps<Step extends { cursor: string | null }>(
    step: Stepper<Step>,
    options?: StepOptions<Step>,
  ): AsyncGenerator<Step> {
    return stepsOf((cursor) => this.step(() => step(cursor), options))
  }

  /** For steps that only read. The next is under way while the caller works on this one. */
  stepsAhead<Step extends { cursor: string | null }>(step: Stepper<Step>): AsyncGenerator<Step> {
    return stepsAhead((cursor) => this.step(() => step(cursor)))
  }

  /** A step for each item, with the results in order. Unless the job is to be gentle, two are under way at once. */
  async *stepsFor<Item, Result>(
    items: AsyncIterable<Item>,
    step: (item: Item) => Promise<Result>,
  ): AsyncGenerator<[Item, Result]> {
    const isGentle = Boolean(this.limits.pause || this.surroundings.lagging)
    const underWay: Promise<[Item, Result]>[] = []
    try {
      for await (const item of items) {
        const taking = this.step(async (): Promise<[Item, Result]> => [item, await step(item)])
        // Its failure is thrown when its turn comes.
        taking.catch(() => {})
        underWay.push(taking)
        if (isGentle || !this.hasBegun || underWay.length > 1) yield await (underWay.shift() as typeof taking)
      }
      for (const taking of underWay.splice(0)) yield await taking
    } finally {
      await Promise.allSettled(underWay)
    }
  }

  /** A further part of the step that is under way, with no pause before it. */
  finish<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.persist(work, true)
  }

  private async giveWay(): Promise<void> {
    const { note, lagging, signal } = this.surroundings
    signal?.throwIfAborted()
    if (this.hasBegun) await this.wait(this.owesPause ? (this.limits.pause ?? 0) : 0)
    if (!lagging) return
    const ask = () => this.persist(lagging, false)
    const reason = await ask()
    if (!reason) return
    note(`Waiting: ${reason}.`)
    do await this.wait(LAG_POLL_MS)
    while (await ask())
    note('The replicas have caught up.')
  }

  private async wait(milliseconds: number): Promise<void> {
    const left = this.deadline - performance.now()
    if (milliseconds >= left) throw new OutOfTime()
    if (milliseconds > 0) await sleep(milliseconds, undefined, { signal: this.surroundings.signal })
  }

  /** A target that has never answered is more likely mistyped than restarting, and fails at once. */
  private async persist<Result>(work: () => Promise<Result>, isStep: boolean): Promise<Result> {
    const { retryFor = RETRY_MS } = this.limits
    const { note, signal } = this.surroundings
    let giveUpAt: number | undefined
    for (let delayMs = 100; ; delayMs = Math.min(2 * delayMs, 2000)) {
      try {
        return await work()
      } catch (error) {
        if (!this.hasBegun || retryFor === 0 || !lostConnection.includes(codeOf(error) ?? '')) throw error
        if (giveUpAt === undefined) note(`${messageOf(error)} Trying again for up to ${retryFor / 1000} s.`)
        giveUpAt ??= Math.min(performance.now() + retryFor, this.deadline)
        if (performance.now() >= giveUpAt) throw error
        this.hasRepeated ||= isStep
        await sleep(delayMs, undefined, { signal })
      }
    }
  }
}
