import { CtlError } from '../support/errors'
import { sizeOfFile } from '../support/input-file'
import { type Progress, withProgress } from './output/progress'
import { writeFileOrStdout } from './output/streams'
import type { Session } from './session'

export interface Export {
  filename: string
  /** What a line is, in the plural. */
  unit: string
  head?: string
  /** Batches of lines, each line with its end. */
  batches: AsyncIterable<string[]>
}

async function* content(
  session: Session,
  { filename, unit, head = '', batches }: Export,
  progress: Progress,
  tally: { lines: number },
): AsyncGenerator<string> {
  // Not before the first batch, so that a refusal leaves stdout empty.
  let start = head
  for await (const lines of batches) {
    yield start + lines.join('')
    start = ''
    tally.lines += lines.length
    if (filename !== '-' || !process.stdout.isTTY) progress.update(tally.lines)
  }
  if (tally.lines === 0 && session.isOnDefaultDatabase && (sizeOfFile(filename) ?? 0) > head.length) {
    throw new CtlError(
      'empty_export',
      `ctl's own database has no such ${unit}, so ${filename} was left as it is. Name a target, or remove the file.`,
    )
  }
}

/** Gives the number of lines. */
export async function writeExport(session: Session, job: Export): Promise<number> {
  const tally = { lines: 0 }
  await withProgress('Exporting', job.unit, (progress) =>
    writeFileOrStdout(job.filename, content(session, job, progress, tally)),
  )
  return tally.lines
}
