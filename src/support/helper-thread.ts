import { join } from 'node:path'
import type { Worker } from 'node:worker_threads'

const IDLE_MS = 10_000

/** A thread that answers each message with one, in order. It starts at the first question, and ends when it is idle. */
export class HelperThread<Question, Answer> {
  private worker?: Worker
  private idle?: NodeJS.Timeout
  private readonly waiting: { resolve(answer: Answer): void; reject(error: unknown): void }[] = []

  /** `bundle` is an entry point of the build. */
  constructor(private readonly bundle: string) {}

  ask(question: Question): Promise<Answer> {
    clearTimeout(this.idle)
    this.worker ??= this.start()
    this.worker.ref()
    this.worker.postMessage(question)
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }))
  }

  private start(): Worker {
    const { Worker }: typeof import('node:worker_threads') = require('node:worker_threads')
    const worker = new Worker(join(__dirname, this.bundle))
    worker.on('message', (answer: Answer) => {
      this.waiting.shift()?.resolve(answer)
      if (this.waiting.length > 0) return
      worker.unref()
      this.idle = setTimeout(() => {
        this.worker = undefined
        worker.terminate()
      }, IDLE_MS).unref()
    })
    return worker.on('error', (error) => {
      this.worker = undefined
      for (const { reject } of this.waiting.splice(0)) reject(error)
    })
  }
}
