import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { cannotWrite } from './files'
import { beforeTermination } from './termination'

/** Gives `work` a path that only this user can reach. What is made there goes afterwards. */
export async function withScratchFile<Result>(work: (path: string) => Promise<Result>): Promise<Result> {
  let directory: string
  try {
    directory = mkdtempSync(join(tmpdir(), 'ctl-'))
  } catch (error) {
    throw cannotWrite(tmpdir(), error, ' Set TMPDIR to another directory.')
  }
  const discard = () => rmSync(directory, { recursive: true, force: true })
  const stopWatching = beforeTermination(discard)
  try {
    return await work(join(directory, 'scratch'))
  } finally {
    discard()
    stopWatching()
  }
}
