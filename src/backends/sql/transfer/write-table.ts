import { isUtf8 } from 'node:buffer'
import { type Cell, type CellKind, readRows } from '../../../formats/backup/rows'
import { chunksOf, sum } from '../../../support/lists'
import { columnList, quote } from '../layouts/ddl'
import type { Line } from './long-transaction'
import { namesOf, type Shape } from './table-shapes'

type Lines = AsyncIterable<Buffer> | Buffer[]

/** Within SQLite's limit on parameters, and MySQL's smallest on a packet. */
const ROWS_PER_INSERT = 200
const insertBytes = { of: (cells: Cell[]) => sum(cells.map((cell) => cell?.length ?? 0)), most: 2 ** 18 }

/** MySQL turns a string into the column's character set. SQLite's text is given as bytes, since a string would end at a NUL. */
function parameterOf(cell: Cell, kind: CellKind | undefined, isMysql: boolean): unknown {
  if (cell === null || kind === 'bytes') return cell
  if (kind === 'boolean') return Number(`${cell}` === 't')
  if (kind === 'integer') return isMysql ? `${cell}` : BigInt(`${cell}`)
  return isMysql && isUtf8(cell) ? `${cell}` : cell
}

async function insertRows(
  { database: { kind }, connection }: Line,
  shape: Shape,
  lines: Lines,
): Promise<number> {
  const { name, kinds } = shape
  const row = `(${kinds.map((each) => (kind === 'sqlite' && (each === 'text' || each === 'time') ? 'CAST(? AS TEXT)' : '?')).join(', ')})`
  const insert = `INSERT INTO ${quote(kind, name)} ${columnList(kind, namesOf(shape))} VALUES `
  let written = 0
  for await (const piece of lines) {
    for (const rows of chunksOf(readRows(piece, kinds), ROWS_PER_INSERT, insertBytes)) {
      const values = rows.flatMap((cells) =>
        cells.map((cell, index) => parameterOf(cell, kinds[index], kind === 'mysql')),
      )
      written += Number(
        (await connection.query(insert + rows.map(() => row).join(', '), values)).numAffectedRows,
      )
    }
  }
  return written
}

/** Gives how many rows the database took. */
export async function writeTable(line: Line, shape: Shape, lines: Lines): Promise<number> {
  const { database, connection } = line
  const copy = `COPY ${quote('postgres', shape.name)} ${columnList('postgres', namesOf(shape))} FROM STDIN`
  try {
    return await (connection.copyIn?.(copy, lines) ?? insertRows(line, shape, lines))
  } catch (error) {
    throw database.explain(error)
  }
}
