import type { ImportRow } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { readChunks } from '../../support/input-file'
import { readLines } from '../../support/text-lines'
import { USERS_FORMAT, unescapeCell } from '../users-file'
import { isBlank, splitCells } from './csv-cells'
import { type CsvLayout, detectLayout, type Field, isHeader } from './csv-layout'

/** A row of the file, or what is wrong with it. A problem never quotes the row, which holds a password. */
export type FileRow =
  { line: number; row: ImportRow; problem?: undefined } | { line: number; row?: undefined; problem: string }

export interface CsvSource {
  path: string
  encoding?: string
  /** Hears of what was passed over or may surprise. */
  note(message: string): void
}

const MAX_LINE_LENGTH = 2 ** 16
/** The lines that are looked at to detect the layout, and that one quoted cell may span. */
const LOOKAHEAD_LINES = 50

/** The file's lines, in batches. It stops at bytes that are not text: guessing a code page would change passwords. */
export async function* textLines({ path, encoding }: CsvSource): AsyncGenerator<string[]> {
  let count = 0
  for await (const lines of readLines(readChunks(path), {
    name: path,
    encoding,
    maxLineLength: MAX_LINE_LENGTH,
  })) {
    if (count === 0 && lines[0]?.startsWith('PK\x03\x04')) {
      throw new CtlError('bad_encoding', `${path} is a workbook or a zip, not text. Save the sheet as CSV.`)
    }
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

export async function* readUserRows(source: CsvSource): AsyncGenerator<FileRow> {
  let layout: CsvLayout | undefined
  let lines: string[] = []
  let linesDone = 0

  function* take(keep: number): Generator<FileRow> {
    let index = 0
    if (!layout) {
      layout = detectLayout(source.path, lines.slice(0, LOOKAHEAD_LINES))
      index = layout.preamble
      const titles =
        lines.slice(0, index - Number(layout.hasHeader)).findLastIndex((line) => /[^\s,;|"]/.test(line)) + 1
      if (titles > 0) source.note(`The text up to line ${titles} is taken for a title.`)
    }
    while (index < lines.length - keep) {
      const { cells, span } = recordAt(lines, index, layout)
      const line = linesDone + index + 1
      index += span
      if (!cells) yield { line, problem: 'a quote is not closed, or has text after it' }
      else if (
        !isBlank(cells) &&
        !(layout.hasHeader && cells.every((cell) => cell.length < 30) && isHeader(cells))
      ) {
        yield toRow(line, cells, layout, source)
      }
    }
    lines = lines.slice(index)
    linesDone += index
  }

  for await (const batch of textLines(source)) {
    lines = lines.concat(batch)
    if (lines.length > 2 * LOOKAHEAD_LINES) yield* take(LOOKAHEAD_LINES)
  }
  yield* take(0)
}

/** A record spans lines only where a line break can be meant: in an ignored column, or in our own export. */
function recordAt(
  lines: string[],
  index: number,
  { separator, fields }: CsvLayout,
): { cells?: string[]; span: number } {
  for (let span = 1; span <= LOOKAHEAD_LINES && index + span <= lines.length; span++) {
    const cells = splitCells(
      span === 1 ? (lines[index] as string) : lines.slice(index, index + span).join(''),
      separator,
    )
    if (!cells) continue
    const isExport = cells[fields.indexOf('format')] === USERS_FORMAT
    const breaksAField = () => cells.some((cell, column) => fields[column] && /[\r\n]/.test(cell))
    if (span === 1 || (cells.length === fields.length && (isExport || !breaksAField())))
      return { cells, span }
    break
  }
  return { span: 1 }
}

function toRow(
  line: number,
  cells: string[],
  { fields, hasHeader }: CsvLayout,
  { note }: CsvSource,
): FileRow {
  if (cells.length > fields.length || cells.length <= fields.findLastIndex(Boolean)) {
    const expected = hasHeader
      ? `the header has ${fields.length}`
      : 'username, domain and password are expected'
    return {
      line,
      problem: `it has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}, but ${expected}`,
    }
  }
  const format = cells[fields.indexOf('format')] ?? ''
  const verbatim = format === USERS_FORMAT
  if (!verbatim && format.startsWith('ctl-users-')) return { line, problem: 'it was exported by a later ctl' }
  const cell = (field: Field) => {
    const text = cells[fields.indexOf(field)] ?? ''
    return verbatim || field === 'passDetails' ? unescapeCell(text) : text
  }

  const [username = '', domain = ''] =
    fields.includes('username') && fields.includes('domain')
      ? [cell('username'), cell('domain')]
      : cell('jid').split(/@(.*)/s)
  // A hash in the password column, as from a database dump, must not be hashed again.
  const isHash = !verbatim && /^==(MULTI_)?SCRAM==,/.test(cell('password'))
  const password = isHash ? '' : cell('password')
  if (!verbatim && password !== password.trim()) {
    if (username !== username.trim() || domain !== domain.trim()) {
      return {
        line,
        problem: 'its cells are padded with spaces, so it is unclear whether the password has them',
      }
    }
    note('Some passwords begin or end with a space, and are stored exactly so.')
  }
  return {
    line,
    row: {
      username: username.trim(),
      domain: domain.trim(),
      password,
      passDetails: cell(isHash ? 'password' : 'passDetails').trim() || undefined,
      verbatim,
    },
  }
}
