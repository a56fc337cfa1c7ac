// A tenant may send any file, and a small workbook can unfold into gigabytes. So a thread with limits reads it.
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import type { Resolver } from '../../../deployment/call'
import { bufferOf } from '../../../support/bytes'
import { CtlError, codeOf } from '../../../support/errors'
import type { Reading, SentFile } from './read-file-worker'

const MAX_HEAP_MB = 512
const MAX_SECONDS = 30

let lastReading: Promise<unknown> = Promise.resolve()

function readInThread(file: SentFile): Promise<Reading> {
  const tooLarge = new CtlError(
    'batch_too_large',
    `${file.path} is too large to be read here. Save it as CSV, or import it with \`ctl account importUsers\`.`,
  )
  const resourceLimits = { maxOldGenerationSizeMb: MAX_HEAP_MB }
  const worker = new Worker(join(__dirname, 'users-file-worker.js'), { workerData: file, resourceLimits })
  const timer = setTimeout(() => worker.terminate(), MAX_SECONDS * 1000)
  return new Promise<Reading>((resolve, reject) => {
    worker.once('message', resolve).once('exit', () => reject(tooLarge))
    worker.on('error', (error) => reject(codeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY' ? tooLarge : error))
  }).finally(() => clearTimeout(timer))
}

export const readUsersFile: Resolver<'account.readUsersFile'> = async (
  { content, filename, domain, encoding },
  { warn },
) => {
  const file = { path: filename, content: bufferOf(content), domain, encoding }
  // One at a time, so that the limit holds for the server as a whole.
  const reading = lastReading.then(() => readInThread(file))
  lastReading = reading.then(
    () => {},
    () => {},
  )
  const result = await reading
  if ('code' in result) throw new CtlError(result.code, result.message)
  result.notes.forEach(warn)
  return result.lines
}
