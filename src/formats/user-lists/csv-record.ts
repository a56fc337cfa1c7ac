// One record's cells, exactly as they were before a spreadsheet or a database client wrote them.

import { isBlank, splitCells } from '../csv/csv-cells'
import { type CsvLayout, splitUnquoted } from './csv-layout'
import {
  isEscapedByMysql,
  isFooter,
  isNull,
  rejoinHash,
  UNCLEAR_NULL,
  unescapeBackslashes,
} from './dump-cells'
import type { Quoting, UsersSource } from './source'
import { USERS_FORMAT } from './users-file'

/** The lines that are looked at to detect the layout, and that one quoted cell may span. */
export const LOOKAHEAD_LINES = 50

type Cells = { cells: string[]; problem?: undefined } | { cells?: undefined; problem: string }
type CsvRecord = Cells & { span: number }

export function recordAt(lines: string[], index: number, layout: CsvLayout, source: UsersSource): CsvRecord {
  const { separator, fields, isTable } = layout
  const line = lines[index] as string
  if (isFooter(line)) return { cells: [], span: 1 }
  const quoting = layout.quoting ?? quotingOfRow(line, layout)
  const mayBeFromMysql = quoting === 'backslash' || (isTable && separator === '\t' && quoting !== 'csv')
  if (
    mayBeFromMysql &&
    !fields.includes('passDetails') &&
    splitUnquoted(line, separator)[fields.indexOf('password')] === 'NULL'
  )
    return { problem: UNCLEAR_NULL, span: 1 }
  if (quoting === 'backslash')
    return { ...unescaped(splitUnquoted(line, separator), layout, source), span: 1 }

  const record =
    quoting === 'none'
      ? { cells: splitUnquoted(line, separator), span: 1 }
      : quotedRecord(lines, index, layout)
  if (!record.cells) return record
  const { span } = record
  const cells = record.cells.length > fields.length ? rejoinHash(record.cells, separator) : record.cells
  if ((quoting === 'none' || (isTable && !quoting)) && continuesOn(lines[index + span], cells, layout))
    return { problem: 'its password seems to go on in the next line', span: span + 1 }
  const problem = quoting ? undefined : doubtOfQuoting(line, cells, layout, source)
  return problem ? { problem, span } : { cells, span }
}

/** The first NULL may come after the lines that the layout was detected from. */
function quotingOfRow(line: string, { isTable, separator, fields }: CsvLayout): Quoting | undefined {
  if (!isTable || separator !== '\t') return undefined
  return isNull(splitUnquoted(line, separator)[fields.indexOf('passDetails')] ?? '') ? 'backslash' : undefined
}

/** A record spans lines only where a line break can be meant: in an ignored column, or in our own export. */
function quotedRecord(lines: string[], index: number, { separator, fields, spaced }: CsvLayout): CsvRecord {
  for (let span = 1; span <= LOOKAHEAD_LINES && index + span <= lines.length; span++) {
    const text = span === 1 ? (lines[index] as string) : lines.slice(index, index + span).join('')
    const unspaced = spaced ? splitCells(text, separator, true) : undefined
    // An open quote after a space must not be read again as a part of the cell.
    const isOpen = spaced && text[text.indexOf(separator) + 1] === ' ' && text.includes(`${separator} "`)
    const cells = unspaced ?? (isOpen ? undefined : splitCells(text, separator))
    if (!cells) continue
    const password = unspaced?.[fields.indexOf('password')]
    if (password && password !== password.trim() && !text.includes(`"${password.replaceAll('"', '""')}"`))
      return {
        problem: 'its cells are padded with spaces, so it is unclear whether the password has them',
        span,
      }
    if (span === 1) return { cells, span }
    if (cells.length !== fields.length) break
    const isExport = cells[fields.indexOf('format')] === USERS_FORMAT
    if (isExport || !cells.some((cell, column) => fields[column] && /[\r\n]/.test(cell)))
      return { cells, span }
    // Two stray quotes look the same, and the rows between those must go in.
    const hasRows = lines
      .slice(index + 1, index + span)
      .some((line) => splitCells(line, separator)?.length === fields.length)
    return {
      problem: 'a quoted name or password spans lines, or its quote is not closed',
      span: hasRows ? 1 : span,
    }
  }
  return { problem: 'a quote is not closed, or has text after it', span: 1 }
}

function unescaped(written: string[], { fields }: CsvLayout, { quoting, note }: UsersSource): Cells {
  // pass_details stays as it is written, since its NULL shows which client wrote the row.
  const cells = written.map((cell, column) =>
    fields[column] && fields[column] !== 'passDetails' ? unescapeBackslashes(cell) : cell,
  )
  const isFromMysql = written[fields.indexOf('passDetails')] === 'NULL'
  if (!cells.every((cell) => cell !== undefined) || (isFromMysql && !written.every(isEscapedByMysql)))
    return {
      problem: 'it has a backslash that escapes nothing; for output of mysql --raw, give --quoting none',
    }
  if (!quoting && isFromMysql && cells.some((cell, column) => cell !== written[column]))
    note('Backslashes are read as the escapes of mysql -B. For output of mysql --raw, give --quoting none.')
  return { cells }
}

/** Without quotes, a line break in a password leaves two lines that make one row together. */
function continuesOn(next: string | undefined, cells: string[], { fields, separator }: CsvLayout): boolean {
  if (next === undefined || fields[cells.length - 1] !== 'password' || isBlank([next]) || isFooter(next))
    return false
  return cells.length + splitUnquoted(next, separator).length - 1 <= fields.length && !next.startsWith('"')
}

/** In a table's dump, a cell that the clients would mean differently is refused. Other files are CSV. */
function doubtOfQuoting(
  line: string,
  cells: string[],
  layout: CsvLayout,
  { note }: UsersSource,
): string | undefined {
  const { fields, separator, isTable } = layout
  if (!isTable && separator !== '\t') return undefined
  const password = cells[fields.indexOf('password')] ?? ''
  const mayBeEscaped =
    separator === '\t' &&
    // An empty pass_details is a NULL from a client that escapes nothing.
    cells[fields.indexOf('passDetails')] !== '' &&
    cells.some(
      (cell, column) => fields[column] && cell.includes('\\') && unescapeBackslashes(cell) !== undefined,
    )
  if (!isTable) {
    if (mayBeEscaped)
      note('Backslashes are stored as they are. For output of mysql -B or \\copy, give --quoting backslash.')
    return undefined
  }
  if (mayBeEscaped)
    return 'it is unclear whether its backslashes are escapes; give --quoting backslash or none'
  const hasNeedlessQuotes =
    !/["\r\n]/.test(password) && splitUnquoted(line, separator).includes(`"${password}"`)
  return hasNeedlessQuotes && password !== ''
    ? 'it is unclear whether the quotes belong to the password; give --quoting csv or none'
    : undefined
}
