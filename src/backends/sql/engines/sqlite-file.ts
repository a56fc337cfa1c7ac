import { closeSync, existsSync, openSync } from 'node:fs'
import Libsql from 'libsql'
import type { FileAddress } from '../../../formats/config/database-address'
import { CtlError, codeOf } from '../../../support/errors'
import { PRIVATE_FILE, writePrivately } from '../../../support/files'
import { newerFormat } from '../../../support/versioned-json'
import { createStatements } from '../layouts/ddl'
import type { Layout } from '../layouts/layout'

/** Kept in `PRAGMA user_version`. A later version needs a migration in `openSqliteFile`. */
const FORMAT_VERSION = 1
export const SQLITE_VERSION_MARK = `PRAGMA user_version = ${FORMAT_VERSION}`
const BUSY_TIMEOUT_MS = 30_000

export function sqliteStatements(layout: Layout): string[] {
  return [...createStatements('sqlite', layout), SQLITE_VERSION_MARK]
}

export async function openSqliteFile(address: FileAddress): Promise<Libsql.Database> {
  if (!existsSync(address.path)) createFile(address)
  const file = new Libsql(address.path, { timeout: BUSY_TIMEOUT_MS })
  file.exec('PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON')
  const version = formatVersion(file)
  if (version > FORMAT_VERSION) throw newerFormat(address.path, version, FORMAT_VERSION)
  if (version === 0 && address.create) await useWriteAheadLog(file)
  if (version === 0 && address.create === 'tables') {
    const layout = (await import('../layouts/releases')).defaultLayout('sqlite')
    file.exec('BEGIN IMMEDIATE')
    // Another process may have created them while we waited for the lock.
    if (formatVersion(file) === 0) file.exec(sqliteStatements(layout).join(';'))
    file.exec('COMMIT')
  }
  return file
}

function formatVersion(file: Libsql.Database): number {
  return (file.prepare('PRAGMA user_version').all() as { user_version: number }[])[0]?.user_version ?? 0
}

/** SQLite would make it readable by everyone. Its journals take the mode of this file. */
function createFile({ path, create }: FileAddress): void {
  if (!create) {
    throw new CtlError(
      'database_unreachable',
      `There is no database at ${path}. Check the path, or create it with \`ctl database init\`.`,
    )
  }
  writePrivately(path, () => closeSync(openSync(path, 'a', PRIVATE_FILE)))
}

/** Lets readers work beside a writer. SQLite does not wait for the lock that this switch needs. */
async function useWriteAheadLog(file: Libsql.Database): Promise<void> {
  const deadline = Date.now() + BUSY_TIMEOUT_MS
  for (;;) {
    try {
      file.exec('PRAGMA journal_mode = WAL')
      return
    } catch (error) {
      if (codeOf(error) !== 'SQLITE_BUSY' || Date.now() > deadline) throw error
      await new Promise((resolve) => setTimeout(resolve, 5 + Math.random() * 20))
    }
  }
}
