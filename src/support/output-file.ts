import { createWriteStream, openSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs'
import { pipeline } from 'node:stream/promises'
import { CtlError, codeOf } from './errors'
import { cannotWrite, PRIVATE_FILE, temporaryNameFor } from './files'
import { beforeTermination } from './termination'

export type Content = AsyncIterable<string | Uint8Array>

/** Writes a private file whole or not at all, so that a failed export never replaces a good one. */
export async function writeOutputFile(path: string, content: Content): Promise<void> {
  try {
    const existing = statSync(path, { throwIfNoEntry: false })
    // A pipe or a device is written in place, and opening a directory gives the right error.
    if (path === '' || (existing && !existing.isFile()))
      return await pipeline(content, createWriteStream('', { fd: openSync(path, 'w') }))
    await replaceFile(existing ? realpathSync(path) : path, content)
  } catch (error) {
    throw error instanceof CtlError || !codeOf(error)
      ? error
      : Object.assign(cannotWrite(path, error), { cause: error })
  }
}

async function replaceFile(path: string, content: Content): Promise<void> {
  const temporary = temporaryNameFor(path)
  const discard = () => rmSync(temporary, { force: true })
  // Before the file is there, or a signal in between would leave it.
  const stopWatching = beforeTermination(discard)
  let fd: number | undefined
  try {
    fd = openSync(temporary, 'wx', PRIVATE_FILE)
    await pipeline(content, createWriteStream('', { fd, flush: true }))
    renameSync(temporary, path)
  } finally {
    if (fd !== undefined) discard()
    stopWatching()
  }
}
