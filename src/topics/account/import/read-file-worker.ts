// The entry point of the thread that reads one file of accounts.
import { parentPort, workerData } from 'node:worker_threads'
import { readUserRows } from '../../../formats/user-lists/csv-rows'
import type { UsersSource } from '../../../formats/user-lists/source'
import type { UsersFileLine } from '../../../generated/types'
import { CtlError } from '../../../support/errors'

export type SentFile = Pick<UsersSource, 'path' | 'domain' | 'encoding'> & { content: Uint8Array }
export type Reading = { lines: UsersFileLine[]; notes: string[] } | { code: string; message: string }

/** The answer is held in memory whole. */
const MAX_ROWS = 100_000

async function read(file: SentFile): Promise<Reading> {
  const lines: UsersFileLine[] = []
  const notes = new Set<string>()
  const source = { ...file, content: Buffer.from(file.content), note: (text: string) => notes.add(text) }
  for await (const { line, row, problem = null } of readUserRows(source)) {
    if (lines.length === MAX_ROWS)
      throw new CtlError(
        'batch_too_large',
        `${file.path} has over 100,000 rows. Split it, or import it with \`ctl account importUsers\`.`,
      )
    const whole = row && { ...row, passDetails: row.passDetails ?? null, verbatim: row.verbatim ?? null }
    lines.push({ line, row: whole ?? null, problem })
  }
  return { lines, notes: [...notes] }
}

read(workerData)
  .catch((error) => {
    if (!(error instanceof CtlError)) throw error
    return { code: error.code, message: error.message }
  })
  .then((reading) => parentPort?.postMessage(reading))
