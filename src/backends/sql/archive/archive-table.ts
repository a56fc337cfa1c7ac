import { type RawBuilder, sql } from 'kysely'
import { IDS_PER_DAY, LAST_ID } from '../../../formats/archive/message-id'
import { decodedSize, PAGE_BYTES } from '../../../formats/archive/payload'
import { type ArchiveKind, archiveTables } from '../../../formats/archive/settings'
import { chunksOf, groupBy } from '../../../support/lists'
import type { ArchiveTotals, Owners } from '../../archive-store'
import { hostsIn } from '../../archive-walks'
import type { Database } from '../database'
import type { CatalogRow, Condition } from '../engines/engine'
import type { Int64 } from '../tables'
import { ARCHIVES_PER_STEP, archivesOfDomains, archivesWithMessages, numbersOf } from './sql-owners'
import { conditionFor, detailColumns, isInFormat, type Row, type RowFilter } from './sql-rows'

/** A larger payload is fetched by itself, so that a page's size stays bounded whatever the rows hold. */
const INLINE_PAYLOAD_BYTES = 16 * 2 ** 10

const ARCHIVES_PER_STATEMENT = 100

/** Rows are ordered by their archive's number, then by id. */
export interface Position {
  archive: number
  id: bigint
}

export interface RowPage {
  rows: Row[]
  /** Also counts the rows that the filter did not pass. */
  examined: number
  /** Undefined at the end. */
  last?: Position
}

const isEverything = ({ jid, territory, orphans }: Owners): boolean => !jid && !territory && !orphans

type Sums = Omit<ArchiveTotals, 'owner'> & { archive: number }

/** Reads mam_message or mam_muc_message, where an archive is known by its number. */
export class ArchiveTable {
  readonly table: RawBuilder<unknown>
  readonly owner: RawBuilder<unknown>

  constructor(
    private readonly kind: ArchiveKind,
    private readonly database: Database,
    readonly columns: Map<string, CatalogRow>,
  ) {
    this.table = sql.id(archiveTables[kind].table)
    this.owner = sql.id(archiveTables[kind].owner)
  }

  /** Those that come after the one of that number, a few hundred at a time. */
  async archives(
    { jid, territory, orphans }: Owners,
    after: number,
    limit = ARCHIVES_PER_STEP,
  ): Promise<number[]> {
    if (jid)
      return [...(await numbersOf(this.database, [jid], false)).values()].filter((archive) => archive > after)
    if (territory) return archivesOfDomains(this.database, hostsIn(territory, this.kind), after, limit)
    return archivesWithMessages(this.database, this.kind, { after, limit, orphans })
  }

  /** Those that may have rows left after the position. */
  async archivesFrom(
    owners: Owners,
    after: Position | undefined,
    limit = ARCHIVES_PER_STEP,
  ): Promise<number[]> {
    if (!after || after.id === LAST_ID) return this.archives(owners, after?.archive ?? -1, limit)
    // The position comes from a caller, so its archive must be among the owners. To find it by its messages would
    // mean passing those that were just deleted.
    return isEverything(owners)
      ? [after.archive, ...(await this.archives(owners, after.archive, limit - 1))]
      : this.archives(owners, after.archive - 1, limit)
  }

  /** The rest of the archive that was begun, and then the others. An index can seek to each, but not to both at once. */
  rangesFrom(archives: number[], after: Position | undefined): Condition[] {
    const others = archives.filter((archive) => archive !== after?.archive)
    const isBegun = after && others.length < archives.length
    return [
      ...(isBegun ? [sql<boolean>`${this.owner} = ${after.archive} AND id > ${after.id}`] : []),
      ...(others.length > 0 ? [this.among(others)] : []),
    ]
  }

  /** Conditions that together take just these rows, each short enough for one statement. */
  exactly(keys: Position[]): Condition[] {
    const owner = archiveTables[this.kind].owner
    const archives = [...groupBy(keys, ({ archive }) => archive)].map(
      ([archive, rows]) =>
        `(${owner} = ${Number(archive)} AND id IN (${rows.map(({ id }) => BigInt(id)).join()}))`,
    )
    return chunksOf(archives, ARCHIVES_PER_STATEMENT).map((some) => sql.raw(some.join(' OR ')))
  }

  latest(archive: number, filter: RowFilter, limit: number): Promise<RowPage> {
    const tail = sql`WHERE ${this.owner} = ${archive} AND ${this.where(filter)} ORDER BY id DESC`
    return this.readPage(tail, limit, sql`1 = 1`, true)
  }

  async count(archives: number[], filter: RowFilter): Promise<number> {
    return (await this.forScan()).count(
      archiveTables[this.kind].table,
      sql`${this.among(archives)} AND ${this.where(filter)}`,
    )
  }

  async totals(archives: number[]): Promise<Sums[]> {
    const countOf = (condition: Condition) => sql`sum(CASE WHEN ${condition} THEN 1 ELSE 0 END)`
    const rows = await (await this.forScan()).rows(sql<Record<keyof Sums, Int64>>`
      SELECT ${this.owner} AS archive, count(*) AS messages, sum(length(message)) AS bytes,
        min(id) AS ${sql.id('oldestId')}, max(id) AS ${sql.id('newestId')},
        ${countOf(isInFormat.xml)} AS ${sql.id('xml')}, ${countOf(isInFormat.compressed)} AS ${sql.id('compressed')}
      FROM ${this.table} WHERE ${this.among(archives)} GROUP BY 1`)
    return rows.map((row) => ({
      archive: Number(row.archive),
      messages: Number(row.messages),
      bytes: Number(row.bytes),
      oldestId: BigInt(row.oldestId),
      newestId: BigInt(row.newestId),
      xml: Number(row.xml),
      compressed: Number(row.compressed),
    }))
  }

  async countByDay(archives: number[]): Promise<Map<number, number>> {
    const rows = await (await this.forScan()).rows(sql<{ midnight: Int64; messages: Int64 }>`
      SELECT id - id % ${sql.lit(IDS_PER_DAY)} AS midnight, count(*) AS messages
      FROM ${this.table} WHERE ${this.among(archives)} GROUP BY 1`)
    return new Map(
      rows.map(({ midnight, messages }) => [Number(BigInt(midnight) / IDS_PER_DAY), Number(messages)]),
    )
  }

  private forScan(): Promise<Database> {
    return this.database.forScanOf(archiveTables[this.kind].table)
  }

  among(archives: number[]): Condition {
    return sql`${this.owner} IN (${sql.raw(archives.map(Number).join())})`
  }

  private where(filter: RowFilter): Condition {
    return conditionFor(this.database, this.columns.has('sender_id'), filter)
  }

  async scan(
    owners: Owners,
    {
      after,
      limit,
      filter,
      withDetails,
    }: { after?: Position; limit: number; filter: RowFilter; withDetails: boolean },
  ): Promise<RowPage> {
    const { belowId } = filter
    // The rest of the filter is not in the WHERE: there it would make a step unbounded, and tempt the planner off the key.
    const read = (range: Condition, rows: number) =>
      this.readPage(
        sql`WHERE ${range} AND ${this.where({ belowId })} ORDER BY ${this.owner}, id`,
        rows,
        this.where(filter),
        withDetails,
      )
    if (isEverything(owners) && belowId === undefined) {
      const key: [string, string] = [archiveTables[this.kind].owner, 'id']
      return read(after ? this.database.engine.after(key, [after.archive, after.id]) : sql`1 = 1`, limit)
    }

    const archives = await this.archivesFrom(owners, after)
    let page: RowPage = { rows: [], examined: 0 }
    for (const where of this.rangesFrom(archives, after)) {
      const { rows, examined, last } = await read(where, limit - page.examined)
      page = { rows: page.rows.concat(rows), examined: page.examined + examined, last }
      if (last) return page
    }
    const hasMoreArchives = archives.length === ARCHIVES_PER_STEP
    return hasMoreArchives ? { ...page, last: { archive: archives.at(-1) as number, id: LAST_ID } } : page
  }

  private async readPage(
    tail: RawBuilder<unknown>,
    limit: number,
    wanted: Condition,
    withDetails: boolean,
  ): Promise<RowPage> {
    const bulky = withDetails ? ['message', 'search_body'] : ['message']
    const inline = sql`${wanted} AND length(message) <= ${sql.lit(INLINE_PAYLOAD_BYTES)}`
    const columns = [
      sql`${this.owner} AS archive, id, CASE WHEN ${wanted} THEN 1 ELSE 0 END AS wanted`,
      ...bulky.map((column) => sql`CASE WHEN ${inline} THEN ${sql.id(column)} END AS ${sql.id(column)}`),
      ...(withDetails
        ? detailColumns[this.kind]
            .filter((column) => this.columns.has(column))
            .map((column) => sql.id(column))
        : []),
    ]
    const rows = await this.database.rows(
      sql<Row>`SELECT ${sql.join(columns)} FROM ${this.table} ${tail} LIMIT ${limit}`,
    )

    const positionOf = (row: Row): Position => ({ archive: Number(row.archive), id: BigInt(row.id) })
    const messages: Row[] = []
    let largeBytes = 0
    for (const [index, row] of rows.entries()) {
      if (!Number(row.wanted)) continue
      if (row.message === null) {
        const [large] = await this.database.rows(sql<Row>`
          SELECT ${sql.join(bulky.map((column) => sql.id(column)))} FROM ${this.table}
          WHERE ${this.owner} = ${row.archive} AND id = ${BigInt(row.id)}`)
        if (!large) continue
        Object.assign(row, large)
      }
      const size = decodedSize(row.message as Buffer)
      if (size > INLINE_PAYLOAD_BYTES) largeBytes += size
      messages.push(row)
      if (largeBytes > PAGE_BYTES) return { rows: messages, examined: index + 1, last: positionOf(row) }
    }
    const last = rows[limit - 1]
    return { rows: messages, examined: rows.length, last: last && positionOf(last) }
  }
}
