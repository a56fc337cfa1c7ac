import { existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { CtlError, codeOf } from './errors'
import { cannotWrite, PRIVATE_DIRECTORY, PRIVATE_FILE, temporaryNameFor } from './files'
import type { Content } from './output-file'
import { beforeTermination } from './termination'

export interface NamedContent {
  name: string
  content: Content
}

/** Writes a private folder whole or not at all. It must be new or empty, so that two exports never mix. */
export async function writeOutputFolder(path: string, files: AsyncIterable<NamedContent>): Promise<void> {
  const isThere = existsSync(path)
  const target = isThere ? realpathSync(path) : resolve(path)
  const temporary = temporaryNameFor(target)
  const discard = () => rmSync(temporary, { recursive: true, force: true })
  const stopWatching = beforeTermination(discard)
  try {
    if (isThere && readdirSync(target).length > 0)
      throw new CtlError('folder_not_empty', `${path} has files in it. Name a new or empty folder.`)
    mkdirSync(temporary, { mode: PRIVATE_DIRECTORY })
    for await (const { name, content } of files)
      await writeFile(join(temporary, name), content, { flag: 'wx', mode: PRIVATE_FILE })
    renameSync(temporary, target)
  } catch (error) {
    throw error instanceof CtlError || !codeOf(error) ? error : cannotWrite(path, error)
  } finally {
    if (existsSync(temporary)) discard()
    stopWatching()
  }
}
