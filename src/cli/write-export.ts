import { CtlError } from '../support/errors'
import { sizeOfFile } from '../support/input-file'
import type { JobRunner } from '../support/job-runner'
import type { JobFlags } from './jobs/flags'
import { EXPORT_STOPPED, runJob } from './jobs/run-job'
import type { Progress } from './output/progress'
import { writeFileOrStdout } from './output/streams'
import type { Session } from './session'

export interface Export {
  filename: string
  /** What a line is, in the plural. */
  unit: string
  head?: string
  /** How many lines there will be, if that is known. */
  total?: number
  /** Batches of lines, each line with its end. */
  batches(job: JobRunner): AsyncIterable<string[]>
}

async function* content(
  session: Session,
  { filename, unit, head = '', total, batches }: Export,
  job: JobRunner,
  progress: Progress,
  tally: { lines: number },
): AsyncGenerator<string> {
  // Not before the first batch, so that a refusal leaves stdout empty.
  let start = head
  for await (const lines of batches(job)) {
    yield start + lines.join('')
    start = ''
    tally.lines += lines.length
    if (filename !== '-' || !process.stdout.isTTY) progress.update(tally.lines, total)
  }
  if (tally.lines === 0 && session.isOnDefaultDatabase && (sizeOfFile(filename) ?? 0) > head.length) {
    throw new CtlError(
      'empty_export',
      `ctl's own database has no such ${unit}, so ${filename} was left as it is. Name a target, or remove the file.`,
    )
  }
}

/** Gives the number of lines. */
export async function writeExport(session: Session, flags: JobFlags, what: Export): Promise<number> {
  const tally = { lines: 0 }
  await runJob(
    session,
    flags,
    { label: 'Exporting', unit: what.unit, again: EXPORT_STOPPED },
    (job, progress) => writeFileOrStdout(what.filename, content(session, what, job, progress, tally)),
  )
  return tally.lines
}
