import { parseScram } from '../xmpp/scram'
import { isRow, toRow } from './account-row'
import { alignedCells, inexactTable } from './aligned-table'
import { noteTitles } from './columns'
import { type CsvLayout, detectLayout } from './csv-layout'
import { LOOKAHEAD_LINES, recordAt } from './csv-record'
import { mergeForms } from './ejabberd'
import { openFile } from './open-file'
import type { FileRow, UsersSource } from './source'
import { workbookRows } from './workbook'

export async function* readUserRows(source: UsersSource): AsyncGenerator<FileRow> {
  const file = await openFile(source)
  if ('workbook' in file) return yield* workbookRows(file.workbook, source)

  let layout: CsvLayout | undefined
  let lines: string[] = []
  let linesDone = 0
  /** Rows that wait for the end of the file, since a later line may add to them or discredit them all. */
  const held: FileRow[] = []

  function* take(keep: number): Generator<FileRow> {
    let index = 0
    if (!layout) {
      layout = detectLayout(lines.slice(0, LOOKAHEAD_LINES), source)
      noteTitles(lines, layout, source)
      index = layout.preamble
    }
    const { aligned, fields } = layout
    while (index < lines.length - keep) {
      const line = linesDone + index + 1
      const record = aligned
        ? { cells: alignedCells(lines[index] as string), span: 1 }
        : recordAt(lines, index, layout, source)
      index += record.span
      if (record.cells && !isRow(record.cells, layout)) continue
      const fileRow = record.cells
        ? toRow(line, record.cells, layout, source)
        : { line, problem: record.problem }
      if (aligned && !isExact(fileRow, record.cells?.length === fields.length))
        throw inexactTable(source.path, line)
      if (aligned || fields.includes('type')) held.push(fileRow)
      else yield fileRow
    }
    lines = lines.slice(index)
    linesDone += index
  }

  for await (const batch of file.lines) {
    lines = lines.concat(batch)
    if (lines.length > 2 * LOOKAHEAD_LINES) yield* take(LOOKAHEAD_LINES)
  }
  yield* take(0)
  yield* layout?.fields.includes('type') ? mergeForms(held) : held
}

/** A bad row is exact too, if it has all its cells: it is then reported as in any other file. */
function isExact({ row }: FileRow, isWhole: boolean): boolean {
  return isWhole && (!row || (row.password === '' && parseScram(row.passDetails ?? '') !== undefined))
}
