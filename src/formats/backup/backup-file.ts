// gzip of: a line of JSON with the contents, then each table's rows and a closing line with their count and checksum.

import { createHash } from 'node:crypto'
import { pipeline, Readable } from 'node:stream'
import { createGunzip, createGzip } from 'node:zlib'
import { CtlError, codeOf } from '../../support/errors'
import { cannotRead } from '../../support/files'
import type { RereadableFile } from '../../support/rereadable-file'
import { newerFormat } from '../../support/versioned-json'
import {
  BACKUP_FORMAT,
  BACKUP_VERSION,
  type Contents,
  contentsShape,
  type RowSource,
  type TableLines,
} from './contents'
import { countLines, wholeLines } from './rows'

/** No row starts so, since a backslash of its own is doubled. */
const CLOSING = '\\.'
const CHUNK_BYTES = 256 * 2 ** 10

class Tally {
  private rows = 0
  private readonly hash = createHash('sha256')

  add(lines: Buffer): void {
    this.rows += countLines(lines)
    this.hash.update(lines)
  }

  closingLine(table: string): string {
    return `${CLOSING}${JSON.stringify({ table, rows: this.rows, sha256: this.hash.digest('hex') })}\n`
  }
}

export function backupBytes({ contents, read }: RowSource): AsyncIterable<Buffer> {
  async function* plain(): AsyncGenerator<Buffer | string> {
    yield `${JSON.stringify({ format: BACKUP_FORMAT, version: BACKUP_VERSION, ...contents })}\n`
    for await (const { table, lines } of read()) {
      const tally = new Tally()
      for await (const piece of lines) {
        tally.add(piece)
        yield piece
      }
      yield tally.closingLine(table.name)
    }
  }
  // Most of an archive is compressed already, so a higher level gains little.
  return pipeline(
    Readable.from(plain(), { highWaterMark: 4 }),
    createGzip({ level: 1, chunkSize: CHUNK_BYTES }),
    () => {},
  )
}

const damaged = (name: string, how: string): CtlError =>
  new CtlError('backup_damaged', `${name} is damaged: ${how}. Use another backup.`)
const notABackup = (name: string): CtlError =>
  new CtlError('not_a_backup', `${name} is not a file of \`ctl database backup\`.`)

async function* piecesOf(file: RereadableFile): AsyncGenerator<Buffer> {
  const { name } = file
  try {
    yield* wholeLines(
      pipeline(
        Readable.from(file.chunks(), { objectMode: false }),
        createGunzip({ chunkSize: CHUNK_BYTES }),
        () => {},
      ),
    )
  } catch (error) {
    if (error instanceof CtlError) throw error
    if (!codeOf(error)?.startsWith('Z_')) throw cannotRead(name, error)
    if (/header check/.test(`${error}`)) throw notABackup(name)
    throw damaged(name, codeOf(error) === 'Z_BUF_ERROR' ? 'it is cut off' : 'it does not decompress')
  }
}

function contentsIn(line: Buffer, name: string): Contents {
  let header: { format?: unknown; version?: unknown } | undefined
  try {
    header = JSON.parse(line.toString())
  } catch {
    // Refused below.
  }
  if (header?.format !== BACKUP_FORMAT || typeof header.version !== 'number') throw notABackup(name)
  if (header.version > BACKUP_VERSION) throw newerFormat(name, header.version, BACKUP_VERSION)
  const { data } = contentsShape.safeParse(header)
  if (!data) throw damaged(name, 'its list of tables cannot be read')
  return data
}

const firstLineOf = (piece: Buffer): Buffer => piece.subarray(0, piece.indexOf('\n') + 1)

async function* tablesIn(file: RereadableFile, { tables }: Contents): AsyncGenerator<TableLines> {
  const { name } = file
  const pieces = piecesOf(file)
  const next = async (): Promise<Buffer> => {
    const { value } = await pieces.next()
    if (!value) throw damaged(name, 'it is cut off')
    return value
  }
  let rest: Buffer = Buffer.alloc(0)

  async function* linesOf(table: string): AsyncGenerator<Buffer> {
    const tally = new Tally()
    while (rest.toString('latin1', 0, CLOSING.length) !== CLOSING) {
      const end = rest.indexOf(`\n${CLOSING}`) + 1 || rest.length
      const lines = rest.subarray(0, end)
      rest = end < rest.length ? rest.subarray(end) : await next()
      tally.add(lines)
      if (end > 0) yield lines
    }
    const closing = firstLineOf(rest)
    if (closing.toString() !== tally.closingLine(table))
      throw damaged(name, `the rows of ${table} do not match their count and checksum`)
    rest = rest.subarray(closing.length)
  }

  try {
    rest = await next()
    rest = rest.subarray(firstLineOf(rest).length)
    for (const table of tables) yield { table, lines: linesOf(table.name) }
    // To the end, where gzip has its own checksum.
    if (rest.length > 0 || !(await pieces.next()).done)
      throw damaged(name, 'there is more after its last table')
  } finally {
    await pieces.return(undefined)
  }
}

/** Each reading checks the file as it goes, and throws at the damage. `name` is what the user calls it. */
export async function openBackup(file: RereadableFile): Promise<RowSource> {
  const { name } = file
  for await (const piece of piecesOf(file)) {
    const contents = contentsIn(firstLineOf(piece), name)
    return { contents, read: () => tablesIn(file, contents) }
  }
  throw notABackup(name)
}
