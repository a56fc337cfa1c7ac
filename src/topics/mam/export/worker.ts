// The entry point of the thread that writes the lines of a long export.
import { parentPort } from 'node:worker_threads'
import { type Batch, writeBlock } from './export-lines'

parentPort?.on('message', (batch: Batch) => {
  // A Buffer arrives as a plain array of bytes.
  for (const message of batch.messages)
    message.payload = Buffer.from(message.payload.buffer, message.payload.byteOffset, message.payload.length)
  const block = writeBlock(batch)
  parentPort?.postMessage(block, [block.bytes.buffer as ArrayBuffer])
})
