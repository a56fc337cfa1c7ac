// Whether a database can take a source's tables, and the tables that it will then have.
import { sql } from 'kysely'
import type { Contents } from '../../../formats/backup/contents'
import type { TableRows } from '../../../generated/types'
import { CtlError } from '../../../support/errors'
import { describeRowCounts } from '../../../support/words'
import type { Database } from '../database'
import { inspect } from '../layouts/inspect'
import type { TableLayout } from '../layouts/layout'
import { isSameSet, versionsOf } from '../layouts/matching'
import { schemasOf } from '../layouts/releases'
import { declaredIn, declareTables } from '../owned-rows/declared'
import { declaredBy } from './declared-shapes'
import { domainRows, type Tenant } from './domain-rows'
import { ARCHIVE_NAMES } from './references'
import { refuseCockroach } from './snapshot'
import { knownColumns, layoutToCreate, namesOf } from './table-shapes'

export interface TargetTable {
  layout: TableLayout
  isThere: boolean
  /** Why it can take no rows. */
  mismatch?: string
}

export interface Target {
  tables: Map<string, TargetTable>
  enums: Set<string>
  /** Whether none of MongooseIM's tables is there yet. */
  isBare: boolean
}

export async function surveyTarget(database: Database, contents: Contents): Promise<Target> {
  const found = await inspect(database)
  refuseCockroach(database)
  declareTables(database, declaredBy(contents))
  const all = schemasOf(database.kind)
  const isBare = ![...found.tables.keys()].some((table) => versionsOf(all, table).length > 0)
  const tables = contents.tables.map((table): [string, TargetTable] => {
    const [actual, fresh] = [found.tables.get(table.name), layoutToCreate(database.kind, contents, table)]
    if (!actual) return [table.name, { layout: fresh, isThere: false }]
    if (table.declared) {
      const mismatch = isSameSet(namesOf(actual), namesOf(table))
        ? undefined
        : `${table.name} in ${database.name} has other columns than these rows: ${namesOf(table).join(', ')}.`
      return [table.name, { layout: found.isDetailed ? actual : fresh, isThere: true, mismatch }]
    }
    const mismatch = isSameSet(knownColumns(all, table.name, actual), namesOf(table))
      ? undefined
      : `${table.name} in ${database.name} has other columns than in ${contents.release}, which these rows are of. Use an empty database, and \`ctl database upgrade\` there.`
    return [table.name, { layout: found.isDetailed ? actual : fresh, isThere: true, mismatch }]
  })
  return { tables: new Map(tables), enums: found.enums, isBare }
}

async function occupied(database: Database, tenant: Tenant | undefined): Promise<TableRows[]> {
  const all = schemasOf(database.kind)
  const tables = [...(await database.catalog()).keys()]
    .filter(
      (table) => versionsOf(all, table).length > 0 || declaredIn(database).some(({ name }) => name === table),
    )
    .sort()
  const whereOf = tenant && tables.length > 0 ? (await domainRows(database, tenant)).whereOf : undefined
  const counts = []
  // An archive id holds nothing but the name, and is used again.
  for (const table of whereOf
    ? tables.filter((each) => whereOf.has(each) && each !== ARCHIVE_NAMES)
    : tables) {
    const some = sql`(SELECT count(*) FROM (SELECT 1 FROM ${sql.id(table)} WHERE ${whereOf?.get(table) ?? sql`1 = 1`} LIMIT 1000) some_rows)`
    counts.push({ table, rows: Number(await (await database.forScanOf(table)).value(some)) })
  }
  return counts.filter(({ rows }) => rows > 0)
}

export async function refuseIfOccupied(database: Database, tenant: Tenant | undefined): Promise<void> {
  const counts = await occupied(database, tenant)
  if (counts.length === 0) return
  const where = describeRowCounts(counts.slice(0, 5)).replaceAll(' 1000', ' 1000 or more')
  throw tenant
    ? new CtlError(
        'domain_not_empty',
        `${database.name} already has data of ${tenant.domain}: ${where}. Remove the domain there first.`,
        { domain: tenant.domain },
      )
    : new CtlError(
        'database_not_empty',
        `${database.name} already has rows: ${where}. Use an empty database, or take one --domain.`,
      )
}
