// A reading of the whole source before anything is written. It finds a damaged file, and what the target cannot hold.
import { sql } from 'kysely'
import type { RowSource } from '../../../formats/backup/contents'
import { type Cell, type CellKind, countLines, readRows } from '../../../formats/backup/rows'
import type { Misfit } from '../../../generated/types'
import { CtlError } from '../../../support/errors'
import { sum } from '../../../support/lists'
import type { Database } from '../database'
import { type ColumnLayout, columnIn, columnsOf, type TableLayout } from '../layouts/layout'
import { schemasOf } from '../layouts/releases'
import { tryKeys } from './key-collisions'
import type { Line } from './long-transaction'
import { checkFor } from './misfits'
import type { Shape } from './table-shapes'
import type { Target, TargetTable } from './target'

export interface Rehearsal {
  /** By table. */
  counts: Map<string, number>
  misfits: Misfit[]
  misfitCount: number
}

const MAX_MISFITS_LISTED = 1000

/** By its key, or by whose it is. No other value is shown, since that may be a password or a message. */
function nameOf(shape: Shape, layout: TableLayout, cells: Cell[]): string {
  const key = layout.indexes.find(({ kind }) => kind === 'primary')
  const shown = key ? columnsOf(key) : ['room_id', 'nidx', 'luser', 'lserver', 'username', 'jid']
  return shape.columns
    .flatMap(({ name }, index) => (shown.includes(name) ? `${name}=${`${cells[index]}`.slice(0, 80)}` : []))
    .join(' ')
}

function rowChecker(
  { kind }: Database,
  shape: Shape,
  layout: TableLayout,
  packetBytes: number,
): (cells: Cell[]) => Omit<Misfit, 'table' | 'row'>[] {
  const { enums } = schemasOf(kind).at(-1) ?? {}
  const checks = shape.columns.map(({ name }, index) => {
    const column = columnIn(layout, name) as ColumnLayout
    const check = checkFor(kind, column, shape.kinds[index] as CellKind, enums?.[column.type])
    return (cell: Cell) => (cell ? check(cell) : column.nullable ? undefined : 'is NULL')
  })
  return (cells) => {
    const misfits = cells.flatMap((cell, index) => {
      const reason = checks[index]?.(cell)
      return reason ? { column: `${shape.columns[index]?.name}`, reason } : []
    })
    // Bytes are sent in hex.
    const sent = sum(
      cells.map((cell, index) => (cell?.length ?? 0) * (shape.kinds[index] === 'bytes' ? 2 : 1)),
    )
    return sent > packetBytes && misfits.length === 0
      ? [{ column: '', reason: "is too large for the server's max_allowed_packet" }]
      : misfits
  }
}

export async function rehearse(
  line: Line,
  source: RowSource,
  shapes: Map<string, Shape>,
  target: Target,
  advance: (rows: number) => Promise<void>,
): Promise<Rehearsal> {
  const { database } = line
  const result: Rehearsal = { counts: new Map(), misfits: [], misfitCount: 0 }
  const note = (misfit: Misfit) => result.misfitCount++ < MAX_MISFITS_LISTED && result.misfits.push(misfit)
  const packetBytes =
    database.kind === 'mysql'
      ? Number(await database.value(sql`@@max_allowed_packet`)) - 2 ** 20
      : Number.POSITIVE_INFINITY

  for await (const { table, lines } of source.read()) {
    const [shape, { layout, isThere, mismatch }] = [
      shapes.get(table.name) as Shape,
      target.tables.get(table.name) as TargetTable,
    ]
    // A table that is made like its source holds whatever that did.
    const fitsAnyway =
      mismatch || (!isThere && database.kind === 'postgres' && source.contents.engine === 'postgres')
    const check = fitsAnyway ? undefined : rowChecker(database, shape, layout, packetBytes)
    const trial = fitsAnyway ? undefined : await tryKeys(line, shape, layout)
    let count = 0
    for await (const piece of lines) {
      if (mismatch) throw new CtlError('column_missing', mismatch)
      const fitting = (check ? readRows(piece, shape.kinds) : []).filter((cells) => {
        const misfits = check?.(cells) ?? []
        for (const misfit of misfits)
          note({ table: table.name, row: nameOf(shape, layout, cells), ...misfit })
        return misfits.length === 0
      })
      await trial?.add(fitting)
      const rows = countLines(piece)
      count += rows
      await advance(rows)
    }
    for (const { key, rows } of (await trial?.finish()) ?? [])
      note({
        table: table.name,
        row: rows,
        column: key.join(', '),
        reason: 'is the same to MySQL in these rows',
      })
    result.counts.set(table.name, count)
  }
  return result
}
