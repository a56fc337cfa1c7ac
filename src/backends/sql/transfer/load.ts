// Writes a source's rows into a database, all or none.
import { createHash } from 'node:crypto'
import { sql } from 'kysely'
import type { RowSource } from '../../../formats/backup/contents'
import { type Cell, countLines, joinRows, readRows, splitLines, writeRow } from '../../../formats/backup/rows'
import { CtlError } from '../../../support/errors'
import type { Database } from '../database'
import type { Condition } from '../engines/engine'
import { advanceSequences, creationOf } from './creation'
import { domainRows, type Tenant } from './domain-rows'
import { inLongTransaction, type Line, run } from './long-transaction'
import { readTable } from './read-table'
import { ARCHIVE_NAMES } from './references'
import { Renumbering } from './renumbering'
import type { Shape } from './table-shapes'
import { refuseIfOccupied, type Target } from './target'
import { writeTable } from './write-table'

/** Of rows in any order. */
class Checksum {
  rows = 0
  private total = 0n

  add(lines: Buffer): void {
    for (const line of splitLines(lines)) {
      this.rows++
      this.total += BigInt(`0x${createHash('sha256').update(line).digest('hex').slice(0, 32)}`)
    }
  }

  equals(other: Checksum): boolean {
    return this.rows === other.rows && this.total === other.total
  }
}

export interface Load {
  source: RowSource
  shapes: Map<string, Shape>
  target: Target
  /** From the rehearsal. */
  counts: Map<string, number>
  tenant?: Tenant
  /** Whether to read each table back, and compare checksums. */
  verify: boolean
  advance(rows: number): Promise<void>
  warn(message: string): void
}

type Change = (cells: Cell[]) => Cell[]

/** MySQL would round them. */
function wholeSeconds({ kinds }: Shape, warn: Load['warn']): Change {
  return (cells) =>
    cells.map((cell, index) => {
      if (kinds[index] !== 'time' || !cell?.includes('.')) return cell
      warn(
        "MySQL keeps times such as a row's created_at in whole seconds. Those of messages are not among them.",
      )
      return cell.subarray(0, cell.indexOf('.'))
    })
}

interface TableLoad {
  shape: Shape
  /** What is written of it, once `changes` are made. */
  written: Shape
  changes: Change[]
  where?: Condition
}

async function loadTable(
  line: Line,
  { verify, advance }: Load,
  { shape, written, changes, where }: TableLoad,
  lines: AsyncIterable<Buffer>,
): Promise<void> {
  const [sent, stored] = [new Checksum(), new Checksum()]
  let count = 0
  async function* changed(): AsyncGenerator<Buffer> {
    const change = (cells: Cell[]) =>
      writeRow(
        changes.reduce((row, each) => each(row), cells),
        written.kinds,
      )
    for await (const original of lines) {
      const piece = changes.length > 0 ? joinRows(readRows(original, shape.kinds).map(change)) : original
      if (verify) sent.add(piece)
      const rows = countLines(piece)
      count += rows
      await advance(rows)
      yield piece
    }
  }
  const taken = await writeTable(line, written, changed())
  if (verify) for await (const piece of readTable(line, written, where)) stored.add(piece)
  if (taken !== count || !sent.equals(stored))
    throw new CtlError(
      'verification_failed',
      `${shape.name} in ${line.database.name} does not read back as it was written, so no row was kept. Look for a trigger or an unusual type there.`,
    )
}

async function loadDomain(
  line: Line,
  load: Load,
  tenant: Tenant,
  changesOf: (shape: Shape) => Change[],
): Promise<void> {
  const { database } = line
  const { whereOf } = await domainRows(database, tenant)
  const renumbering = new Renumbering(database)
  for await (const { table, lines } of load.source.read()) {
    const shape = load.shapes.get(table.name) as Shape
    if (table.name === ARCHIVE_NAMES || !load.counts.get(table.name)) {
      for await (const piece of lines) await renumbering.adoptNames(shape, readRows(piece, shape.kinds))
      continue
    }
    const place = shape.columns.findIndex(({ name }) => name === shape.serial)
    const without = <Item>(items: Item[]) => items.filter((_, index) => index !== place)
    const old: string[] = []
    const dropNumber: Change = (cells) => {
      if (place >= 0) old.push(`${cells[place]}`)
      return without(cells)
    }
    const written = { ...shape, columns: without(shape.columns), kinds: without(shape.kinds) }
    const where = whereOf.get(table.name) ?? sql`1 = 0`
    await loadTable(
      line,
      load,
      { shape, written, where, changes: [...changesOf(shape), renumbering.referrer(shape), dropNumber] },
      lines,
    )
    await renumbering.learn(shape, old, where)
  }
  // Nodes see nothing of a domain without an event.
  if (load.counts.get('domain_settings'))
    await database.query.insertInto('domain_events').values({ domain: tenant.domain }).execute()
}

export async function loadRows(pool: Database, load: Load): Promise<void> {
  const { source, shapes, target, counts, tenant, warn } = load
  const isMysql = pool.kind === 'mysql'
  // A database that is in use gets no table that it has no rows for.
  const { before, after } = creationOf(
    pool,
    target,
    (table) => !tenant || target.isBare || Boolean(counts.get(table)),
  )
  const changesOf = (shape: Shape) =>
    isMysql && shape.kinds.includes('time') ? [wholeSeconds(shape, warn)] : []
  // There each would commit. A run that is killed leaves them empty, and the next takes them as they are.
  if (isMysql) await run(pool, before)

  await inLongTransaction(pool, 'writing', async (line) => {
    const { database } = line
    if (!isMysql) await run(database, before)
    await refuseIfOccupied(database, tenant)
    if (tenant) {
      await run(database, after)
      return loadDomain(line, load, tenant, changesOf)
    }
    for await (const { table, lines } of source.read()) {
      const shape = shapes.get(table.name) as Shape
      if (counts.get(table.name))
        await loadTable(line, load, { shape, written: shape, changes: changesOf(shape) }, lines)
      else
        for await (const _piece of lines)
          throw new CtlError('backup_damaged', 'The file has changed since it was checked.')
    }
    await run(database, after)
    if (!isMysql) await advanceSequences(database, shapes)
  })
  if (isMysql && !tenant)
    await advanceSequences(pool.withPatience({ timeoutMs: Number.POSITIVE_INFINITY }), shapes)
}
