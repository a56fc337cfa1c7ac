import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import type { Worker } from 'node:worker_threads'
import type { PayloadFormat } from '../../../formats/archive/sender/find-sender'

/** The most bytes in a batch. A longer one costs less to pass on, and keeps the threads less evenly busy. */
export const BATCH_BYTES = 2 ** 17
/** Enough for a worker not to run dry while the main thread answers a batch itself. */
const BATCHES_PER_WORKER = 4
/** A short stream is over before a thread has started. */
const FRAMES_BEFORE_WORKERS = 2000
/** Below this, passing frames to a thread costs more than it saves. */
const MIN_FRAMES = 40
/** Each costs memory, and one reader cannot feed more. */
const MAX_WORKERS = 2

/** A thread with a queue of batches. Each waits in a slot of shared memory, and the slots are used in turn. */
class Teammate {
  private readonly slots = Buffer.from(new SharedArrayBuffer(BATCHES_PER_WORKER * BATCH_BYTES))
  private readonly waiting: ((answers: string) => void)[] = []
  private readonly worker: Worker
  private batchesSent = 0
  private isReady = false

  constructor(format: PayloadFormat) {
    const { Worker }: typeof import('node:worker_threads') = require('node:worker_threads')
    this.worker = new Worker(join(__dirname, 'sender-worker.js'), {
      workerData: { format, shared: this.slots.buffer },
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    })
    // With no listener for errors, one ends the process: better than a writer that waits for ever.
    this.worker.on('message', (answers: string) => {
      this.isReady = true
      this.waiting.shift()?.(answers)
    })
  }

  get hasRoom(): boolean {
    return this.isReady && this.waiting.length < BATCHES_PER_WORKER
  }

  answer(bytes: Buffer, bounds: number[]): Promise<string> {
    const slot = (this.batchesSent++ % BATCHES_PER_WORKER) * BATCH_BYTES
    bytes.copy(this.slots, slot)
    this.worker.postMessage({ slot, bounds: Int32Array.from(bounds) })
    return new Promise((resolve) => this.waiting.push(resolve))
  }

  async close(): Promise<void> {
    await this.worker.terminate()
  }
}

/** Takes batches off the main thread, once the stream has proved long. */
export class WorkerTeam {
  private framesSeen = 0
  private teammates?: Teammate[]

  constructor(private readonly format: PayloadFormat) {}

  /** Undefined if the caller had better answer the batch itself. `bytes` is free again on return. */
  offer(bytes: Buffer, bounds: number[]): Promise<string> | undefined {
    const frames = bounds.length / 2
    if (frames < MIN_FRAMES) return undefined
    this.framesSeen += frames
    if (this.framesSeen < FRAMES_BEFORE_WORKERS) return undefined
    this.teammates ??= Array.from(
      { length: Math.min(MAX_WORKERS, availableParallelism() - 1) },
      () => new Teammate(this.format),
    )
    return this.teammates.find(({ hasRoom }) => hasRoom)?.answer(bytes, bounds)
  }

  async close(): Promise<void> {
    await Promise.all((this.teammates ?? []).map((teammate) => teammate.close()))
  }
}
