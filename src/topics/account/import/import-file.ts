import { readUserRows } from '../../../formats/user-lists/csv-rows'
import { countLines } from '../../../formats/user-lists/open-file'
import type { FileRow, UsersSource } from '../../../formats/user-lists/source'
import type { ImportOutcome, ImportPayload, ImportRow, ImportRowResult } from '../../../generated/types'

export interface ImportJob extends UsersSource {
  batchSize?: number
  send(rows: ImportRow[]): Promise<ImportRowResult[]>
  onBadRow?(description: string): void
  /** `lines` is unknown for a pipe or a workbook. */
  onProgress?(line: number, lines: number | undefined): void
}

/** A batch is a second or two of work. Hashing a password costs as much as storing many hashes. */
const BATCH_COST = 2000
const COST_OF_HASHING = 10

async function* batchesOf(rows: AsyncIterable<FileRow>, size = BATCH_COST): AsyncGenerator<FileRow[]> {
  let batch: FileRow[] = []
  let cost = 0
  for await (const fileRow of rows) {
    batch.push(fileRow)
    cost += fileRow.row && !fileRow.row.passDetails && !fileRow.row.verbatim ? COST_OF_HASHING : 1
    if (cost < BATCH_COST && batch.length < size) continue
    yield batch
    batch = []
    cost = 0
  }
  if (batch.length > 0) yield batch
}

/** Batches go one at a time and in order, so that a second run makes the same choices as the first. */
export async function importFile(job: ImportJob): Promise<ImportPayload> {
  // A first pass finds a wrong encoding before anything is written.
  const lineCount = await countLines(job)

  const lists: Record<ImportOutcome, string[] | null> = {
    created: null,
    existing: null,
    notAllowed: null,
    emptyPassword: null,
    invalidJID: null,
    invalidRecord: null,
  }
  for await (const batch of batchesOf(readUserRows(job), job.batchSize)) {
    const results = (await job.send(batch.flatMap(({ row }) => row ?? []))).values()
    for (const { line, row, problem: fileProblem } of batch) {
      const { outcome, jid, problem } = row
        ? (results.next().value as ImportRowResult)
        : ({ outcome: 'invalidRecord', jid: null, problem: fileProblem } as const)
      const description = problem && `line ${line}: ${problem}`
      if (description) job.onBadRow?.(description)
      lists[outcome] ??= []
      lists[outcome].push((outcome.startsWith('invalid') ? description : jid) ?? '')
    }
    job.onProgress?.(batch.at(-1)?.line ?? 0, lineCount)
  }
  return { status: 'Completed', ...lists }
}
