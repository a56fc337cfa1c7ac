// The entry point of a worker thread of `mam senderJid`.
import { parentPort, workerData } from 'node:worker_threads'
import { answerBatch } from './answer-batch'

const bytes = Buffer.from(workerData.shared)
parentPort?.on('message', (bounds: Int32Array) =>
  parentPort?.postMessage(answerBatch(workerData.format, bytes, bounds)),
)
parentPort?.postMessage('ready')
