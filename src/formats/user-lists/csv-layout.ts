import { isBlank, splitCells, withoutLineEnd } from '../csv/csv-cells'
import { alignedCells, isAligned } from './aligned-table'
import { type Columns, columnsByHeader, columnsByLook, looksLikeAccount, looksLikeJidRow } from './columns'
import { isNull, rejoinHash } from './dump-cells'
import type { Quoting, UsersSource } from './source'

export interface CsvLayout extends Columns {
  separator: string
  /** Undefined if neither the operator nor the first lines say. */
  quoting?: Quoting
  /** A space follows each separator. */
  spaced?: boolean
  /** A table drawn for the eye, with padded cells. */
  aligned?: boolean
}

const separators = [',', ';', '\t', '|']

export function splitUnquoted(line: string, separator: string): string[] {
  return withoutLineEnd(line).split(separator)
}

/** Works out the separator and the columns from a file's first lines. */
export function detectLayout(lines: string[], source: UsersSource): CsvLayout {
  const drawn = isAligned(lines) && columnsByHeader(lines.map(alignedCells), source)
  if (drawn) return { ...drawn, separator: '|', aligned: true }

  const split = (source.quoting ?? 'csv') === 'csv' ? splitCells : splitUnquoted
  const readings = separators.map((separator) => ({
    separator,
    sample: lines.map((line) => {
      const cells = split(line, separator)
      return cells && rejoinHash(cells, separator)
    }),
  }))
  for (const { separator, sample } of readings) {
    const columns = columnsByHeader(sample, source)
    if (columns) return describe(columns, separator, lines, source)
  }

  type Reading = (typeof readings)[number]
  const count = ({ sample }: Reading, test: (cells?: string[]) => boolean) =>
    sample.filter((cells) => test(cells)).length
  const isAccount = (cells?: string[]) => looksLikeAccount(cells) && !looksLikeJidRow(cells)
  const isPair = (cells?: string[]) => cells?.length === 2
  const test =
    [isAccount, looksLikeJidRow, isPair].find((each) =>
      readings.some((reading) => count(reading, each) > 0),
    ) ?? isAccount
  const { separator, sample } = readings.reduce((best, each) =>
    count(each, test) > count(best, test) ? each : best,
  )
  return describe(columnsByLook(sample, source), separator, lines, source)
}

function describe(columns: Columns, separator: string, lines: string[], source: UsersSource): CsvLayout {
  const { fields, preamble, header, isTable } = columns
  const body = lines.slice(preamble).filter((line) => !isBlank([line]))
  // One space before a password proves nothing: it takes a header, or a space before every domain too.
  const witnesses = header ? lines.slice(preamble - 1, preamble) : fields.includes('domain') ? body : []
  const spaced = witnesses.length > 0 && witnesses.every((line) => splitCells(line, separator, true))

  let { quoting } = source
  if (!quoting && isTable) {
    const rows = lines.slice(preamble - Number(Boolean(header))).map((line) => splitUnquoted(line, separator))
    const password = fields.indexOf('password')
    const quotesOthers = rows.some(
      (cells) =>
        cells.length === fields.length &&
        cells.some((cell, column) => column !== password && /^".*"$/.test(cell)),
    )
    if (quotesOthers || separator === ',' || separator === ';') quoting = 'csv'
    else if (separator === '\t' && rows.some((cells) => isNull(cells[fields.indexOf('passDetails')] ?? '')))
      quoting = 'backslash'
  }
  return { ...columns, separator, quoting, spaced }
}
