import { fstatSync, openSync, readSync } from 'node:fs'
import { cannotRead } from '../support/files'

const CHUNK_BYTES = 2 ** 20

/** The bytes of a file on the user's machine, or of stdin for `-`. A chunk is valid until the next is read. */
export async function* readChunks(path: string): AsyncGenerator<Buffer> {
  try {
    // A pipe may be in non-blocking mode, which only a stream can wait on.
    if (path === '-' && !fstatSync(0).isFile()) return yield* process.stdin
    const file = path === '-' ? 0 : openSync(path, 'r')
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES)
    for (let size = readSync(file, buffer); size > 0; size = readSync(file, buffer))
      yield buffer.subarray(0, size)
  } catch (error) {
    throw cannotRead(path === '-' ? 'stdin' : path, error)
  }
}
