import {
  chmodSync,
  chownSync,
  existsSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { CtlError, codeOf } from '../../support/errors'
import { PRIVATE_FILE, writePrivately } from '../../support/files'
import type { Login } from './login'
import { loginFileText, readLoginFile } from './login-file'

const LOCK_WAIT_MS = 5000

function tryToCreate(path: string): boolean {
  let isOurs = true
  writePrivately(path, () => {
    try {
      writeFileSync(path, '', { flag: 'wx', mode: PRIVATE_FILE })
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error
      isOurs = false
    }
  })
  return isOurs
}

/** The server may run as another user, who must still be able to read the file. */
function copyAccess(from: string, to: string): void {
  const { mode, uid, gid } = statSync(from)
  chownSync(to, uid, gid)
  chmodSync(to, mode)
}

/**
 * The new content is written to a lock file, which then takes the file's place. So a server reads the old logins or
 * the new, and two operators at once cannot bring back a login that one of them has removed.
 */
export async function changeLogins(given: string, change: (logins: Login[]) => Login[]): Promise<void> {
  const path = existsSync(given) ? realpathSync(given) : given
  const lock = `${path}.lock`
  for (const deadline = Date.now() + LOCK_WAIT_MS; !tryToCreate(lock); await sleep(20))
    if (Date.now() > deadline)
      throw new CtlError(
        'file_locked',
        `Another ctl is changing ${path}. If none is running, delete ${lock}.`,
      )
  try {
    const isThere = existsSync(path)
    const text = loginFileText(change(isThere ? readLoginFile(path) : []))
    writePrivately(path, () => {
      writeFileSync(lock, text, { flush: true })
      if (isThere) copyAccess(path, lock)
      renameSync(lock, path)
    })
  } catch (error) {
    rmSync(lock, { force: true })
    throw error
  }
}
