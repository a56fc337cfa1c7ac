import { CtlError } from '../../support/errors'
import { peek, readChunks, sizeOfFile } from '../../support/input-file'
import { readLines } from '../../support/text-lines'
import { BYTES_TO_RECOGNIZE, isZip, refuseOtherKinds } from './file-kind'
import type { UsersSource } from './source'

const MAX_LINE_LENGTH = 2 ** 16

const CHUNK_BYTES = 2 ** 18

async function* inChunks(content: Buffer): AsyncGenerator<Buffer> {
  for (let start = 0; start < content.length; start += CHUNK_BYTES) {
    yield content.subarray(start, start + CHUNK_BYTES)
  }
}

/** The content decides what the file is, since stdin has no name. */
export async function openFile(
  source: UsersSource,
): Promise<{ workbook: AsyncGenerator<Buffer> } | { lines: AsyncGenerator<string[]> }> {
  const file = source.content ? inChunks(source.content) : readChunks(source.path)
  const { start, chunks } = await peek(file, BYTES_TO_RECOGNIZE)
  if (isZip(start)) return { workbook: chunks }
  try {
    refuseOtherKinds(source.path, start)
  } catch (error) {
    await file.return(undefined)
    throw error
  }
  return { lines: textLines(chunks, source) }
}

/** Undefined for a workbook, and for a pipe, which can be read only once. */
export async function countLines(source: UsersSource): Promise<number | undefined> {
  if (sizeOfFile(source.path) === undefined) return undefined
  const file = await openFile(source)
  // Leaving the loop closes the file.
  if ('workbook' in file) for await (const _chunk of file.workbook) return undefined
  let count = 0
  if ('lines' in file) for await (const lines of file.lines) count += lines.length
  return count
}

/** The file's lines, in batches. It stops at bytes that are not text: guessing a code page would change passwords. */
async function* textLines(
  chunks: AsyncIterable<Buffer>,
  { path, encoding }: UsersSource,
): AsyncGenerator<string[]> {
  let count = 0
  for await (const lines of readLines(chunks, { name: path, encoding, maxLineLength: MAX_LINE_LENGTH })) {
    const bad = lines.findIndex((line) => line.includes('\ufffd') || line.includes('\0'))
    if (bad >= 0) {
      const advice = 'Save the file as UTF-8, or name its code page, as in --encoding windows-1252.'
      throw new CtlError(
        'bad_encoding',
        `${path}, line ${count + bad + 1}: this is not ${encoding ?? 'UTF-8'} text. ${advice}`,
      )
    }
    count += lines.length
    yield lines
  }
}
