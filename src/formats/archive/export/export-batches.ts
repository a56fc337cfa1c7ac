import { ByteWriter } from '../../../support/byte-writer'
import { CtlError } from '../../../support/errors'
import { readChunks } from '../../../support/input-file'
import { plainUtf8 } from '../../../support/text-lines'
import { EndMarkReader } from './end-marks'
import { MAX_LINE_BYTES, MAX_LINES_PER_IMPORT } from './export-format'

export interface ExportBatch {
  /** Whole lines, blank ones too. It is never decoded here, since that would be done twice. */
  block: Buffer
  /** Its first line's number in the file. */
  firstLine: number
  bytesRead: number
}

const BYTES_PER_BATCH = 4 * 2 ** 20
const LF = 10

/** The lines of a block, without their ends. */
export function* linesOf(block: Buffer): Generator<string> {
  for (let start = 0; start < block.length; ) {
    const found = block.indexOf(LF, start)
    const end = found < 0 ? block.length : found
    yield block.toString('utf8', start, end)
    start = end + 1
  }
}

function checkStart(path: string, line: Buffer): void {
  if (/^\s*[^\s{]/.test(line.toString('utf8', 0, 1000)))
    throw new CtlError(
      'not_an_export',
      `${path} is not JSON Lines. A CSV or a compressed export cannot be imported.`,
    )
}

export async function* readExportBatches(
  path: string,
  warn: (message: string) => void,
  linesPerBatch = MAX_LINES_PER_IMPORT,
): AsyncGenerator<ExportBatch> {
  const name = path === '-' ? 'The input' : path
  const marks = new EndMarkReader(name, warn)
  const newBlock = () => new ByteWriter(BYTES_PER_BATCH)
  let block = newBlock()
  let [lineStart, number, firstLine, bytesRead] = [0, 0, 1, 0]

  function endLine(): void {
    if (++number === 1) checkStart(path, block.written)
    marks.read(block.bytes.toString('latin1', Math.max(lineStart, block.length - 50), block.length), number)
    lineStart = block.length
  }
  function endBatch(): ExportBatch {
    bytesRead += block.length
    const batch = { block: block.written, firstLine, bytesRead }
    ;[block, lineStart, firstLine] = [newBlock(), 0, number + 1]
    return batch
  }

  for await (const chunk of plainUtf8(readChunks(path))) {
    for (let start = 0; start < chunk.length; ) {
      const end = chunk.indexOf(LF, start) + 1 || chunk.length
      block.append(chunk.subarray(start, end))
      start = end
      if (block.length - lineStart > MAX_LINE_BYTES)
        throw new CtlError(
          'line_too_long',
          `${path}, line ${number + 1}: it is over ${MAX_LINE_BYTES} bytes long.`,
        )
      if (chunk[end - 1] !== LF) continue
      endLine()
      if (number + 1 - firstLine >= linesPerBatch || block.length >= BYTES_PER_BATCH) yield endBatch()
    }
  }
  if (block.length > lineStart) endLine()
  if (block.length > 0) yield endBatch()
  marks.end()
  if (number === 0) warn(`${name} is empty.`)
}
