import { once } from 'node:events'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import type { Worker } from 'node:worker_threads'
import type { PayloadFormat } from '../../../formats/archive/sender/find-sender'
import { answerBatch } from './answer-batch'

/** A thread takes about as long to start as this many frames take to answer. */
const FRAMES_BEFORE_WORKERS = 10_000
/** Below this, passing frames to a thread costs more than it saves. */
const MIN_FRAMES_PER_SHARE = 40
/** Each costs memory, and one reader cannot feed more. */
const MAX_WORKERS = 2
const MAX_SHARED_BYTES = 2 ** 20

/** Shares each batch between this thread and others, once the stream has proved long. */
export class WorkerTeam {
  private framesSeen = 0
  private started?: Worker[]
  private readonly ready: Worker[] = []
  private readonly shared = Buffer.from(new SharedArrayBuffer(MAX_SHARED_BYTES))

  constructor(private readonly format: PayloadFormat) {}

  async answer(chunk: Buffer, bounds: number[]): Promise<string> {
    const frames = bounds.length / 2
    this.framesSeen += frames
    if (this.framesSeen > FRAMES_BEFORE_WORKERS) this.started ??= await this.start()

    const shares = Math.min(this.ready.length + 1, Math.floor(frames / MIN_FRAMES_PER_SHARE))
    if (shares < 2 || chunk.length > MAX_SHARED_BYTES) return answerBatch(this.format, chunk, bounds)
    const boundary = (share: number) => 2 * Math.floor((frames * share) / shares)
    const sharedFrom = bounds[boundary(1)]
    chunk.copy(this.shared, sharedFrom, sharedFrom)
    const replies = this.ready.slice(0, shares - 1).map((worker, index) => {
      worker.postMessage(Int32Array.from(bounds.slice(boundary(index + 1), boundary(index + 2))))
      return once(worker, 'message')
    })
    const own = answerBatch(this.format, chunk, bounds.slice(0, boundary(1)))
    return own + (await Promise.all(replies)).join('')
  }

  async close(): Promise<void> {
    await Promise.all((this.started ?? []).map((worker) => worker.terminate()))
  }

  private async start(): Promise<Worker[]> {
    const { Worker } = await import('node:worker_threads')
    return Array.from({ length: Math.min(MAX_WORKERS, availableParallelism() - 1) }, () => {
      const worker = new Worker(join(__dirname, 'sender-worker.js'), {
        workerData: { format: this.format, shared: this.shared.buffer },
        resourceLimits: { maxYoungGenerationSizeMb: 4 },
      })
      return worker.once('message', () => this.ready.push(worker))
    })
  }
}
