// The entry point of a worker thread of `mam senderJid`.
import { parentPort, workerData } from 'node:worker_threads'
import { answerBatch } from './answer-batch'

parentPort?.on('message', ({ slot, bounds }: { slot: number; bounds: Int32Array }) =>
  parentPort?.postMessage(answerBatch(workerData.format, Buffer.from(workerData.shared, slot), bounds)),
)
parentPort?.postMessage('ready')
