import { sql } from 'kysely'
import type { RowSource } from '../../../formats/backup/contents'
import { CtlError } from '../../../support/errors'
import { describeRowCounts } from '../../../support/words'
import type { Database } from '../database'
import { ownParts } from '../layouts/compare'
import { inspect } from '../layouts/inspect'
import { schemasOf } from '../layouts/releases'
import { declaredIn } from '../owned-rows/declared'
import { declaredBy, refuseNumberedReferences } from './declared-shapes'
import { domainRows, type Tenant } from './domain-rows'
import { inLongTransaction } from './long-transaction'
import { readTable } from './read-table'
import { contentsOf, type Shape, shapesOf } from './table-shapes'

export function refuseCockroach(database: Database): void {
  if (database.engine.isCockroach?.())
    throw new CtlError(
      'unsupported_database',
      `${database.name} is CockroachDB, which has a BACKUP of its own.`,
    )
}

async function refuseWithoutSnapshots(database: Database, tables: string[]): Promise<void> {
  if (database.kind !== 'mysql') return
  const [plain] = await database.rows(sql<{ name: string; engine: string }>`
    SELECT table_name AS name, engine AS engine FROM information_schema.tables
    WHERE table_schema = DATABASE() AND table_name IN (${sql.join(tables)}) AND engine IN ('MyISAM', 'Aria', 'MEMORY')`)
  if (plain)
    throw new CtlError(
      'unsupported_database',
      `${plain.name} in ${database.name} is a ${plain.engine} table, which has no snapshots. Make it InnoDB.`,
    )
}

/** Runs `work` on MongooseIM's rows, or one domain's, as they are now. Writers go on meanwhile. */
export async function withSnapshot<Result>(
  pool: Database,
  { tenant, warn }: { tenant?: Tenant; warn(message: string): void },
  work: (source: RowSource) => Promise<Result>,
): Promise<Result> {
  const found = await inspect(pool)
  refuseCockroach(pool)
  const contents = {
    ...(await contentsOf(pool, found)),
    domain: tenant?.domain,
    territory: tenant?.territory,
  }
  await refuseWithoutSnapshots(
    pool,
    contents.tables.map(({ name }) => name),
  )
  if (tenant) refuseNumberedReferences(found, contents)
  for (const { name } of declaredIn(pool).filter((table) => !found.tables.has(table.name)))
    warn(`A plugin declares the table ${name}, which ${pool.name} does not have.`)
  const declared = declaredBy(contents).map(({ name }) => `table ${name}`)
  const own = ownParts(found, schemasOf(pool.kind)).filter((part) => !declared.includes(part))
  if (own.length > 0) warn(`This leaves out what is not MongooseIM's: ${own.join(', ')}.`)
  const shapes = shapesOf(contents)

  return inLongTransaction(pool, 'reading', async (line) => {
    const chosen = tenant && (await domainRows(line.database, tenant))
    const leftOut = (await chosen?.countLeftOut()) ?? []
    if (leftOut.length > 0)
      warn(
        `This leaves out what the users of ${tenant?.domain} have in other domains' rooms and nodes: ${describeRowCounts(leftOut)}.`,
      )
    async function* read(): ReturnType<RowSource['read']> {
      for (const table of contents.tables)
        yield {
          table,
          lines: readTable(
            line,
            shapes.get(table.name) as Shape,
            chosen && (chosen.whereOf.get(table.name) ?? sql`1 = 0`),
          ),
        }
    }
    return work({ contents, read })
  })
}
