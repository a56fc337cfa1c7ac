import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs'
import { cannotRead } from './files'

const CHUNK_BYTES = 2 ** 20

/** The bytes of a file on the user's machine, or of stdin for `-`. A chunk is valid until the next is read. */
export async function* readChunks(path: string): AsyncGenerator<Buffer> {
  let file = 0
  try {
    // A pipe may be in non-blocking mode, which only a stream can wait on.
    if (path === '-' && !fstatSync(0).isFile()) return yield* process.stdin
    if (path !== '-') file = openSync(path, 'r')
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES)
    for (let size = readSync(file, buffer); size > 0; size = readSync(file, buffer)) {
      yield buffer.subarray(0, size)
      // Signals and workers are heard only when the event loop turns.
      await new Promise(setImmediate)
    }
  } catch (error) {
    throw cannotRead(path === '-' ? 'stdin' : path, error)
  } finally {
    if (file !== 0) closeSync(file)
  }
}

/** At least `size` first bytes, unless there are fewer, and then all the chunks from the beginning. */
export async function peek(
  source: AsyncGenerator<Buffer>,
  size: number,
): Promise<{ start: Buffer; chunks: AsyncGenerator<Buffer> }> {
  let start = Buffer.alloc(0)
  while (start.length < size) {
    const { done, value } = await source.next()
    if (done) break
    start = Buffer.concat([start, value])
  }
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      yield start
      yield* source
    } finally {
      await source.return(undefined)
    }
  }
  return { start, chunks: chunks() }
}

/** Undefined for stdin, a pipe, or a path that cannot be read. */
export function sizeOfFile(path: string): number | undefined {
  try {
    const status = path === '-' ? undefined : statSync(path)
    return status?.isFile() ? status.size : undefined
  } catch {
    return undefined
  }
}
