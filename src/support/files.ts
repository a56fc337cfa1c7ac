import { linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { CtlError, codeOf, reasonOf } from './errors'

export const PRIVATE_FILE = 0o600
export const PRIVATE_DIRECTORY = 0o700

export function cannotRead(path: string, error: unknown): CtlError {
  const code = codeOf(error) === 'ENOENT' ? 'file_not_found' : 'file_unreadable'
  return new CtlError(code, `Cannot read ${path}: ${reasonOf(error)}.`, { filename: path })
}

export function cannotWrite(path: string, error: unknown, advice = ''): CtlError {
  return new CtlError('file_unwritable', `Cannot write ${path}: ${reasonOf(error)}.${advice}`, {
    filename: path,
  })
}

export function readBytes(path: string): Buffer {
  try {
    return readFileSync(path)
  } catch (error) {
    throw cannotRead(path, error)
  }
}

export function readTextIfPresent(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8')
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined
    throw cannotRead(path, error)
  }
}

/** Runs `write` once the directory of `path` exists. A directory that we make is private. */
export function writePrivately(path: string, write: () => void): void {
  try {
    mkdirSync(dirname(path), { recursive: true, mode: PRIVATE_DIRECTORY })
    write()
  } catch (error) {
    throw cannotWrite(path, error, ' Choose another place: for ctl itself, set CTL_HOME.')
  }
}

export function temporaryNameFor(path: string): string {
  // The global, because importing node:crypto would slow the start of every command.
  return `${path}.${crypto.randomUUID().slice(-12)}.part`
}

function publish(path: string, text: string, move: (from: string, to: string) => void): void {
  writePrivately(path, () => {
    const temporary = temporaryNameFor(path)
    try {
      writeFileSync(temporary, text, { mode: PRIVATE_FILE, flush: true })
      move(temporary, path)
    } finally {
      rmSync(temporary, { force: true })
    }
  })
}

/** Readers see the old content or the new, never a part. */
export function replacePrivateFile(path: string, text: string): void {
  publish(path, text, renameSync)
}

/** The file's content, made on first use. Processes that race all get the winner's. */
export function readOrCreatePrivateFile(path: string, create: () => string): string {
  const existing = readTextIfPresent(path)
  if (existing !== undefined) return existing
  publish(path, create(), (from, to) => {
    try {
      linkSync(from, to)
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error
    }
  })
  return readBytes(path).toString()
}
