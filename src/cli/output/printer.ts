import { dataFor } from '../../backends/graphql/operations'
import type { ApiResponse } from '../../backends/graphql/response'
import { csvLine, defuseFormula } from '../../formats/csv/csv-line'
import { jsonPieces } from './json'
import { writeOut, writePieces } from './streams'
import { safeLine, safeLines } from './terminal-text'
import { cellsOf, cellText, defaultView, plainLines, type Table, tabulate, type View } from './view'

export const outputFormats = ['json', 'table', 'plain', 'csv'] as const
export type OutputFormat = (typeof outputFormats)[number]

export interface Presentation {
  /** Called only for the formats that need it. */
  view?: () => View
  /** For CSV, when the result's own shape is not the table that the user wants. */
  records?: () => Required<Table>
}

export class Printer {
  readonly format: OutputFormat

  constructor(chosen?: OutputFormat) {
    this.format = chosen ?? (process.stdout.isTTY ? 'table' : 'json')
  }

  /** Prints the result of the operation called `name`, such as `account.checkUser`. */
  async result(name: string, result: unknown, { view, records }: Presentation = {}): Promise<void> {
    const column = name.split('.').at(-1) ?? name
    switch (this.format) {
      case 'json':
        return this.response({ data: dataFor(name, result) })
      case 'csv':
        return writePieces(csvLines(records?.() ?? tabulate(column, result)), '\n')
      case 'plain':
        return writePieces(view?.().plain?.map(safeLine) ?? tabSeparated(plainLines(result)), '\n')
      case 'table':
        return this.view(view?.() ?? defaultView(column, result))
    }
  }

  async view({ table, text = [], prose }: View): Promise<void> {
    const width = process.stdout.columns || Number(process.env.COLUMNS) || 120
    if (table) await writePieces((await import('./table')).tableLines(table, width), '\n')
    await writePieces(text.map(safeLine), '\n')
    if (prose) await writePieces((await import('./table')).wrappedLines(prose, width), '\n')
  }

  async response(response: ApiResponse): Promise<void> {
    await writePieces(jsonPieces(response))
    await writeOut('\n')
  }
}

function* tabSeparated(rows: Iterable<string[]>): Generator<string> {
  for (const row of rows) yield row.map(safeLine).join('\t')
}

export function csvRecord(row: unknown[]): string {
  return csvLine(row.map((cell) => (typeof cell === 'number' ? `${cell}` : defuseFormula(cellText(cell)))))
}

function* csvLines({ head, rows }: Required<Table>): Generator<string> {
  yield csvRecord(head)
  for (const row of rows) {
    const line = csvRecord(cellsOf(row))
    yield process.stdout.isTTY ? safeLines(line) : line
  }
}
