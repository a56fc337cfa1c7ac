import { constants, fchmodSync, fstatSync, openSync, writeSync } from 'node:fs'
import { cannotWrite, PRIVATE_FILE } from '../../../support/files'
import type { FailureListener } from './answer-frames'

/** Where MongooseIM's script writes. */
export const DEBUG_FILE = '/tmp/script-debug'

/** Anyone can plant a file under /tmp, so only a plain file of our own will do. */
export function openDebugLog(path: string): FailureListener {
  const { O_APPEND, O_CREAT, O_NOFOLLOW, O_NONBLOCK, O_WRONLY } = constants
  try {
    const file = openSync(path, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW | O_NONBLOCK, PRIVATE_FILE)
    const status = fstatSync(file)
    if (!status.isFile() || status.nlink > 1 || status.uid !== (process.getuid?.() ?? status.uid)) {
      throw new Error('it is not a plain file of your own')
    }
    fchmodSync(file, PRIVATE_FILE)
    return ({ offset, answer, reason }) =>
      writeSync(file, `frame at byte offset ${offset}: ${answer}: ${reason}\n`)
  } catch (error) {
    throw cannotWrite(path, error)
  }
}
