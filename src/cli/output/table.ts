import CliTable from 'cli-table3'
import stringWidth from 'string-width'
import wrapAnsi from 'wrap-ansi'
import { safeLine } from './terminal-text'
import { cellsOf, cellText, type Table } from './view'

/** cli-table3 takes quadratic time, and nobody reads a longer table. */
const MAX_BOXED_ROWS = 1000
const MIN_COLUMN_WIDTH = 6
/** Wrapping takes many times a line's size in memory. The terminal breaks a longer one by itself. */
const MAX_WRAPPED_LENGTH = 10_000

export function* tableLines({ head, rows: given }: Table, width: number): Generator<string> {
  if (given.length > MAX_BOXED_ROWS) {
    if (head) yield head.join('\t')
    for (const row of given)
      yield cellsOf(row)
        .map((cell) => safeLine(cellText(cell)))
        .join('\t')
    return
  }
  const rows = given.map(cellsOf)
  const linesOf = (cell: unknown) =>
    (Array.isArray(cell) ? cell : [cell]).map((item) => safeLine(cellText(item)))
  const cells = (head ? [head, ...rows] : rows).map((row) => row.map(linesOf))
  const widths = fitWidths(cells, width)
  // Wrapped here, because cli-table3 cuts off a word that is wider than its column.
  const wrapped = cells.map((row) =>
    row.map((lines, column) => wrapAnsi(lines.join('\n'), widths[column] ?? width, { hard: true })),
  )
  const isMultiline = wrapped.some((row) => row.some((cell) => cell.includes('\n')))
  const table = new CliTable({
    head: head && wrapped.shift(),
    colAligns: widths.map((_, column) =>
      rows.some((row) => typeof row[column] === 'number') && head ? 'right' : 'left',
    ),
    style: { head: [], border: [], compact: !isMultiline },
  })
  table.push(...wrapped)
  yield table.toString()
}

/** Narrows the widest column until the table, with its borders, fits. */
function fitWidths(cells: string[][][], available: number): number[] {
  const widths = (cells[0] ?? []).map((_, column) =>
    cells
      .flatMap((row) => row[column] ?? [])
      .reduce((widest, line) => Math.min(available, Math.max(widest, stringWidth(line))), 1),
  )
  const room = available - 3 * widths.length - 1
  while (widths.reduce((sum, width) => sum + width, 0) > room && Math.max(...widths) > MIN_COLUMN_WIDTH) {
    const widest = Math.max(...widths)
    widths[widths.indexOf(widest)] = widest - 1
  }
  return widths
}

export function wrappedLines(lines: string[], width: number): string[] {
  return lines.flatMap((line) => {
    if (line.length > MAX_WRAPPED_LENGTH) return safeLine(line)
    const indent = ' '.repeat(line.length - line.replace(/^ {1,8}/, '').length)
    return wrapAnsi(safeLine(line.slice(indent.length)), width - indent.length)
      .split('\n')
      .map((part) => indent + part)
  })
}
