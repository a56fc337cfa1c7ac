// A table's rows as the lines of a backup, alike from every engine.
import { type RawBuilder, sql } from 'kysely'
import { type Cell, type CellKind, joinRows, wholeLines, writeRow } from '../../../formats/backup/rows'
import type { Condition } from '../engines/engine'
import { quote } from '../layouts/ddl'
import type { Line } from './long-transaction'
import type { Shape } from './table-shapes'

const PIECE_CHARACTERS = 256 * 2 ** 10
const SQLITE_ROWS_PER_READ = 200

/** COPY and a streamed query take no parameters. In hex, no setting of the server changes how a text is read. */
function withoutParameters({ database }: Line, query: RawBuilder<unknown>): string {
  const { sql: text, parameters } = query.compile(database.query)
  let count = 0
  return text.replace(database.kind === 'postgres' ? /\$\d+/g : /\?/g, () => {
    const value = parameters[count++]
    const hex = (Buffer.isBuffer(value) ? value : Buffer.from(`${value}`)).toString('hex')
    if (database.kind === 'postgres') return `convert_from(decode('${hex}', 'hex'), 'UTF8')`
    return Buffer.isBuffer(value) ? `X'${hex}'` : `_utf8mb4 X'${hex}'`
  })
}

function canonical(cell: Cell, kind: CellKind | undefined): Cell {
  if (cell && kind === 'boolean') return Buffer.from(`${cell}` === '0' ? 'f' : 't')
  if (!cell || kind !== 'time') return cell
  return Buffer.from(
    `${cell}`
      .replace('T', ' ')
      .replace(/(Z|\+00(:00)?)$/, '')
      .replace(/(\.\d*?[1-9])0+$|\.0*$/, '$1'),
  )
}

async function* sqliteRows(
  { database }: Line,
  { name, columns }: Shape,
  where: Condition,
): AsyncGenerator<Cell[]> {
  // As bytes, or a text would end at a NUL.
  const cells = columns.map(
    (column, index) => sql`CAST(${sql.id(column.name)} AS BLOB) AS ${sql.id(`c${index}`)}`,
  )
  for (let after = -(2n ** 63n); ; ) {
    const rows = await database.rows(sql<Record<string, Cell> & { place: number | string }>`
      SELECT rowid AS place, ${sql.join(cells)} FROM ${sql.id(name)} NOT INDEXED WHERE rowid > ${after} AND ${where} ORDER BY rowid LIMIT ${SQLITE_ROWS_PER_READ}`)
    for (const row of rows) yield columns.map((_, index) => row[`c${index}`] as Cell)
    const last = rows[SQLITE_ROWS_PER_READ - 1]
    if (!last) return
    after = BigInt(last.place)
  }
}

async function* linesOf(rows: AsyncIterable<Cell[]>, kinds: CellKind[]): AsyncGenerator<Buffer> {
  let [held, size]: [string[], number] = [[], 0]
  for await (const cells of rows) {
    const line = writeRow(
      cells.map((cell, index) => canonical(cell, kinds[index])),
      kinds,
    )
    held.push(line)
    size += line.length
    if (size < PIECE_CHARACTERS) continue
    yield joinRows(held)
    ;[held, size] = [[], 0]
    // SQLite never waits, so nothing else would get a turn.
    await new Promise(setImmediate)
  }
  if (held.length > 0) yield joinRows(held)
}

/** A table that numbers its rows gives them in that order. */
export async function* readTable(
  line: Line,
  shape: Shape,
  where: Condition = sql`1 = 1`,
): AsyncGenerator<Buffer> {
  const { database, connection } = line
  const { name, columns, kinds, serial } = shape
  const casts: Partial<Record<CellKind, string>> =
    database.kind === 'postgres' ? { text: '::text', time: '::timestamp' } : {}
  const cells = columns.map(
    (column, index) => quote(database.kind, column.name) + (casts[kinds[index] as CellKind] ?? ''),
  )
  const query = sql`SELECT ${sql.raw(cells.join(', '))} FROM ${sql.id(name)} WHERE ${where} ${serial ? sql`ORDER BY ${sql.id(serial)}` : sql``}`
  try {
    if (connection.copyOut)
      yield* wholeLines(await connection.copyOut(`COPY (${withoutParameters(line, query)}) TO STDOUT`))
    else
      yield* linesOf(
        connection.streamRows?.(withoutParameters(line, query)) ?? sqliteRows(line, shape, where),
        kinds,
      )
  } catch (error) {
    throw database.explain(error)
  }
}
