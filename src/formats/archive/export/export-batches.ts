import { CtlError } from '../../../support/errors'
import { readChunks } from '../../../support/input-file'
import { readLines } from '../../../support/text-lines'
import { EndMarkReader } from './end-marks'
import { MAX_LINE_LENGTH } from './export-format'

export interface ExportBatch {
  lines: string[]
  /** Each line's number in the file. */
  numbers: number[]
  charactersRead: number
}

const LINES_PER_BATCH = 1000
const CHARACTERS_PER_BATCH = 2 * 2 ** 20

export async function* readExportBatches(
  path: string,
  warn: (message: string) => void,
  linesPerBatch = LINES_PER_BATCH,
): AsyncGenerator<ExportBatch> {
  const name = path === '-' ? 'The input' : path
  const marks = new EndMarkReader(name, warn)
  let batch: ExportBatch = { lines: [], numbers: [], charactersRead: 0 }
  let batchStart = 0
  let number = 0
  for await (const lines of readLines(readChunks(path), { name: path, maxLineLength: MAX_LINE_LENGTH })) {
    for (const line of lines) {
      if (++number === 1 && line.trim() && !line.trimStart().startsWith('{')) {
        throw new CtlError(
          'not_an_export',
          `${path} is not JSON Lines. A CSV or a compressed export cannot be imported.`,
        )
      }
      batch.charactersRead += line.length
      if (!line.trim()) continue
      marks.read(line, number)
      batch.lines.push(line)
      batch.numbers.push(number)
      if (batch.lines.length < linesPerBatch && batch.charactersRead - batchStart < CHARACTERS_PER_BATCH)
        continue
      yield batch
      batchStart = batch.charactersRead
      batch = { lines: [], numbers: [], charactersRead: batchStart }
    }
  }
  if (batch.lines.length > 0) yield batch
  marks.end()
  if (number === 0) warn(`${name} is empty.`)
}
