import { CtlError } from '../../support/errors'
import { isBlank } from '../csv/csv-cells'
import { isRow, toRow } from './account-row'
import { columnsByHeader, columnsByLook, noteTitles } from './columns'
import { LOOKAHEAD_LINES } from './csv-record'
import { mergeForms } from './ejabberd'
import { SAVE_AS_CSV } from './file-kind'
import type { FileRow, UsersSource } from './source'

/** A workbook is held in memory whole. */
const MAX_FILE_MIB = 10
const MAX_UNPACKED_MIB = 100

async function readSheet(chunks: AsyncIterable<Buffer>, path: string): Promise<unknown[][]> {
  const tooLarge = () =>
    new CtlError(
      'invalid_file',
      `${path} is a workbook or a zip of over ${MAX_FILE_MIB} MiB, or ${MAX_UNPACKED_MIB} MiB unpacked. ${SAVE_AS_CSV}`,
    )
  const parts: Buffer[] = []
  let size = 0
  for await (const chunk of chunks) {
    size += chunk.length
    if (size > MAX_FILE_MIB * 2 ** 20) throw tooLarge()
    parts.push(Buffer.from(chunk))
  }
  const bytes = new Uint8Array(Buffer.concat(parts))

  const { unzipSync } = await import('fflate')
  const { default: readWorkbook } = await import('read-excel-file/universal')
  const names: string[] = []
  let unpacked = 0
  const measure = ({ name, originalSize }: { name: string; originalSize: number }) => {
    names.push(name)
    unpacked += originalSize
    if (unpacked > MAX_UNPACKED_MIB * 2 ** 20) throw tooLarge()
    return false
  }
  let sheets: { data: unknown[][] }[]
  try {
    unzipSync(bytes, { filter: measure })
    sheets = await readWorkbook(bytes.buffer, { trim: false })
  } catch (error) {
    // The library's messages may quote a cell.
    throw error instanceof CtlError ? error : new CtlError('bad_encoding', `${path} is ${describeZip(names)}`)
  }
  const filled = sheets.filter(({ data }) => data.length > 0)
  if (filled.length > 1) {
    throw new CtlError(
      'invalid_file',
      `${path} has ${filled.length} sheets with data, and it is unclear which holds the accounts. ${SAVE_AS_CSV}`,
    )
  }
  return filled[0]?.data ?? []
}

function describeZip(names: string[]): string {
  if (names.includes('content.xml')) return `an OpenDocument file, not CSV or .xlsx. ${SAVE_AS_CSV}`
  if (names.includes('word/document.xml')) return 'a Word document, not CSV or .xlsx.'
  const isWorkbook = names.length === 0 || names.some((name) => name.startsWith('xl/'))
  return isWorkbook
    ? `a workbook or a zip that cannot be read. ${SAVE_AS_CSV}`
    : 'a zip archive, not CSV. Unpack it first.'
}

/** The rows of an .xlsx file's one sheet. A line is the row's number. */
export async function* workbookRows(
  chunks: AsyncIterable<Buffer>,
  source: UsersSource,
): AsyncGenerator<FileRow> {
  const sheet = await readSheet(chunks, source.path)
  const texts = (values: unknown[]) => values.map((value) => `${value ?? ''}`)
  const sample = sheet.slice(0, LOOKAHEAD_LINES).map(texts)
  const columns = columnsByHeader(sample, source) ?? columnsByLook(sample, source)
  noteTitles(
    sample.map((cells) => cells.join('')),
    columns,
    source,
  )

  const rows: FileRow[] = []
  for (const [index, values] of sheet.entries()) {
    const cells = texts(values)
    if (index < columns.preamble || !isRow(cells, columns)) continue
    // The sheet shows 0042, +48123 or 1e5, but holds another number.
    const retyped = columns.fields.find(
      (field, column) =>
        field && field !== 'iterations' && field !== 'type' && typeof (values[column] ?? '') !== 'string',
    )
    // Every row is as wide as the widest.
    const own = isBlank(cells.slice(columns.fields.length)) ? cells.slice(0, columns.fields.length) : cells
    rows.push(
      retyped
        ? {
            line: index + 1,
            problem: `the ${retyped} is a number, a date or a truth value, which may not be what was typed; format the column as text, and type it again`,
          }
        : toRow(index + 1, own, columns, source),
    )
  }
  yield* columns.fields.includes('type') ? mergeForms(rows) : rows
}
