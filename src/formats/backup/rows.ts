// A row is a line in the text form of PostgreSQL's COPY, so that it passes to and from that database as it is.
import { CtlError } from '../../support/errors'

/** The bytes of a value's text, or for a column of bytes, those. */
export type Cell = Buffer | null

/** How a column's cells are spelt: integers in decimal, `t` and `f`, times as in 2024-07-06 01:05:52.9 in UTC. */
export type CellKind = 'text' | 'bytes' | 'integer' | 'boolean' | 'time'

const NEWLINE = 10
const letters: Record<string, string> = {
  '\b': 'b',
  '\f': 'f',
  '\n': 'n',
  '\r': 'r',
  '\t': 't',
  '\v': 'v',
  '\\': '\\',
}
const characters = Object.fromEntries(
  Object.entries(letters).map(([character, letter]) => [letter, character]),
)

// Both work in latin1, where a character is a byte, since a text need not be UTF-8.
export function writeRow(cells: Cell[], kinds: CellKind[]): string {
  const fields = cells.map((cell, index) => {
    if (cell === null) return '\\N'
    if (kinds[index] === 'bytes') return `\\\\x${cell.toString('hex')}`
    return cell.toString('latin1').replace(/[\b\f\n\r\t\v\\]/g, (character) => `\\${letters[character]}`)
  })
  return `${fields.join('\t')}\n`
}

export const joinRows = (rows: string[]): Buffer => Buffer.from(rows.join(''), 'latin1')

/** `lines` are whole. */
export function readRows(lines: Buffer, kinds: CellKind[]): Cell[][] {
  return splitLines(lines).map((line) => {
    const fields = line.toString('latin1').split('\t')
    if (fields.length !== kinds.length)
      throw new CtlError('backup_damaged', `A row has ${fields.length} values for ${kinds.length} columns.`)
    return fields.map((field, index) => {
      if (field === '\\N') return null
      if (kinds[index] === 'bytes') return Buffer.from(field.slice(3), 'hex')
      return Buffer.from(
        field.includes('\\')
          ? field.replace(/\\(.)/g, (_all, letter) => characters[letter] ?? letter)
          : field,
        'latin1',
      )
    })
  })
}

/** Without their ends. */
export function splitLines(lines: Buffer): Buffer[] {
  const each = []
  for (
    let start = 0, end = lines.indexOf(NEWLINE);
    end >= 0;
    start = end + 1, end = lines.indexOf(NEWLINE, start)
  )
    each.push(lines.subarray(start, end))
  return each
}

export function countLines(lines: Buffer): number {
  let count = 0
  for (let end = lines.indexOf(NEWLINE); end >= 0; end = lines.indexOf(NEWLINE, end + 1)) count++
  return count
}

/** Room for the largest message in hex, and its text beside it, several times over. */
const MAX_ROW_BYTES = 256 * 2 ** 20
const PIECE_BYTES = 256 * 2 ** 10

/** Regroups bytes into pieces that end where a line does. What follows the last line's end is left out. */
export async function* wholeLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let [held, size]: [Buffer[], number] = [[], 0]
  for await (const chunk of chunks) {
    held.push(chunk)
    size += chunk.length
    const end = size < PIECE_BYTES ? 0 : chunk.lastIndexOf(NEWLINE) + 1
    if (end === 0 && size > MAX_ROW_BYTES) throw new CtlError('row_too_large', 'A row is over 256 MiB.')
    if (end === 0) continue
    yield Buffer.concat(held, size - chunk.length + end)
    ;[held, size] = [[chunk.subarray(end)], chunk.length - end]
  }
  const rest = Buffer.concat(held)
  if (rest.includes(NEWLINE)) yield rest.subarray(0, rest.lastIndexOf(NEWLINE) + 1)
}
