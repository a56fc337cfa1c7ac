import type * as Iconv from 'iconv-lite'
import { CtlError, UsageError } from './errors'
import { peek } from './input-file'
import { detectEncoding } from './text-encoding'

export interface LineOptions {
  /** For messages. */
  name: string
  /** A legacy code page. A byte order mark outranks it. */
  encoding?: string
  maxLineLength: number
}

const BYTES_TO_DETECT = 256

function decoderFor(start: Buffer, legacy: string | undefined): (bytes?: Buffer) => string {
  const unicode = detectEncoding(start)
  if (!legacy || unicode !== 'utf-8' || start.toString('hex', 0, 3) === 'efbbbf') {
    const decoder = new TextDecoder(unicode)
    return (bytes) => decoder.decode(bytes, { stream: bytes !== undefined })
  }
  // Node's own decoder takes windows-1252 for latin1, and so misreads the euro sign.
  const iconv: typeof Iconv = require('iconv-lite')
  if (!iconv.encodingExists(legacy))
    throw new UsageError('--encoding is unknown. Try windows-1252 or windows-1251.')
  const decoder = iconv.getDecoder(legacy)
  return (bytes) => (bytes ? decoder.write(bytes) : (decoder.end() ?? ''))
}

async function* decode(chunks: AsyncIterable<Buffer>, encoding: string | undefined): AsyncGenerator<string> {
  let start = Buffer.alloc(0)
  let decoder: ReturnType<typeof decoderFor> | undefined
  for await (const chunk of chunks) {
    if (decoder) yield decoder(chunk)
    else {
      start = Buffer.concat([start, chunk])
      if (start.length < BYTES_TO_DETECT) continue
      decoder = decoderFor(start, encoding)
      yield decoder(start)
    }
  }
  if (!decoder) {
    decoder = decoderFor(start, encoding)
    yield decoder(start)
  }
  yield decoder()
}

/** A text file's lines, in batches, each with its line end. Bytes that are not text become U+FFFD. */
export async function* readLines(
  chunks: AsyncIterable<Buffer>,
  options: LineOptions,
): AsyncGenerator<string[]> {
  let rest = ''
  let count = 0
  for await (const text of decode(chunks, options.encoding)) {
    // A final CR waits, since an LF may follow in the next chunk.
    const lines = (rest + text).match(/[^\r\n]*(?:\r\n|\n|\r|$)/g)?.slice(0, -1) ?? []
    rest = lines.at(-1)?.endsWith('\n') ? '' : (lines.pop() ?? '')
    const overlong = [...lines, rest].findIndex((line) => line.length > options.maxLineLength)
    if (overlong >= 0) {
      const where = `${options.name}, line ${count + overlong + 1}`
      throw new CtlError('line_too_long', `${where}: it is over ${options.maxLineLength} characters long.`)
    }
    count += lines.length
    if (lines.length > 0) yield lines
  }
  if (rest) yield [rest]
}

const [CR, UTF8_MARK] = [13, Buffer.from('\ufeff')]

/** A text file as UTF-8 without a mark, with LF for every line end. A chunk is valid until the next is read. */
export async function* plainUtf8(source: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  const { start, chunks } = await peek(source, BYTES_TO_DETECT)
  const isUtf8 = detectEncoding(start) === 'utf-8'
  let skip = isUtf8 && start.subarray(0, UTF8_MARK.length).equals(UTF8_MARK) ? UTF8_MARK.length : 0
  let followsCr = false
  for await (const piece of isUtf8 ? chunks : decode(chunks, undefined)) {
    const chunk = typeof piece === 'string' ? Buffer.from(piece) : piece.subarray(skip)
    skip = 0
    if (chunk.length === 0) continue
    const ends: RegExp = followsCr ? /^\n|\r\n?/g : /\r\n?/g
    yield followsCr || chunk.includes(CR)
      ? Buffer.from(
          chunk.toString('latin1').replace(ends, (end) => (end === '\n' ? '' : '\n')),
          'latin1',
        )
      : chunk
    followsCr = chunk.at(-1) === CR
  }
}
