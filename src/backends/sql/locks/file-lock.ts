import { closeSync, openSync } from 'node:fs'
import Libsql from 'libsql'
import { codeOf } from '../../../support/errors'
import { PRIVATE_FILE, writePrivately } from '../../../support/files'
import type { TryLock } from './lock'

/** Node has no flock, but SQLite takes the system's lock on a file of its own, which stays empty. */
export function fileLock(path: string): TryLock {
  return async (work) => {
    writePrivately(path, () => closeSync(openSync(path, 'a', PRIVATE_FILE)))
    const file = new Libsql(path, { timeout: 0 })
    try {
      file.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE')
    } catch (error) {
      file.close()
      if (codeOf(error) === 'SQLITE_BUSY') return undefined
      throw error
    }
    try {
      return await work({ async confirm() {} })
    } finally {
      file.exec('ROLLBACK')
      file.close()
    }
  }
}
