// From a database's tables to a backup's list of them, and from that to the tables of any engine.
import type { Contents, TableContents } from '../../../formats/backup/contents'
import type { CellKind } from '../../../formats/backup/rows'
import type { DatabaseKind } from '../../../formats/config/database-address'
import { CtlError } from '../../../support/errors'
import type { Database } from '../database'
import { hasAnyTable, nearestSchemas } from '../layouts/compare'
import { describeEmptiness, type Found } from '../layouts/inspect'
import { columnIn, type TableLayout } from '../layouts/layout'
import { isSameFamily, isSameSet, versionsOf } from '../layouts/matching'
import { type Schema, schemaOf, schemasOf } from '../layouts/releases'
import { declaredContents, declaredLayout } from './declared-shapes'
import { isChild } from './references'

export const namesOf = ({ columns }: { columns: { name: string }[] }): string[] =>
  columns.map(({ name }) => name)

/** That release's, unless the table has the columns of another. */
function versionWith(
  all: Schema[],
  release: string,
  table: string,
  columns: string[],
): TableLayout | undefined {
  return versionsOf([schemaOf(all, release), ...all.toReversed()], table).find((version) =>
    isSameSet(namesOf(version), columns),
  )
}

/** Without the operator's own. */
export function knownColumns(all: Schema[], table: string, { columns }: TableLayout): string[] {
  return namesOf({ columns }).filter((name) =>
    versionsOf(all, table).some((version) => columnIn(version, name)),
  )
}

export async function contentsOf(database: Database, found: Found): Promise<Contents> {
  const all = schemasOf(database.kind)
  if (!hasAnyTable(found, all))
    throw new CtlError(
      'table_missing',
      `${database.name} has none of MongooseIM's tables. ${await describeEmptiness(database)}`,
    )
  const release = `${nearestSchemas(found, all)[0]?.releases[0]}`
  const tables = [...found.tables]
    .filter(([name]) => versionsOf(all, name).length > 0)
    .sort(([a], [b]) => Number(isChild(a)) - Number(isChild(b)) || (a < b ? -1 : 1))
    .map(([name, actual]): TableContents => {
      const version = versionWith(all, release, name, knownColumns(all, name, actual))
      if (!version)
        throw new CtlError(
          'column_missing',
          `${name} in ${database.name} has the columns of no release. See \`ctl database check\`, and complete its upgrade first.`,
        )
      const columns = namesOf(version).map((column) => {
        const { type = '', collation, nullable = true } = columnIn(actual, column) ?? {}
        return {
          name: column,
          type: /^[a-z_ ]+(\(\d+\))?( unsigned)?$/.test(type) ? type : '',
          collation: collation?.endsWith('_bin') ? collation : undefined,
          nullable,
        }
      })
      return { name, columns }
    })
  tables.push(...(await declaredContents(database, found)))
  return { release, engine: database.kind, takenAt: new Date().toISOString(), tables }
}

function layoutIn(all: Schema[], { release }: Contents, table: TableContents): TableLayout {
  const layout = versionWith(all, release, table.name, namesOf(table))
  if (layout) return layout
  throw new CtlError(
    'unknown_release',
    `ctl knows no table ${table.name} with these columns. The backup may be from a later ctl.`,
  )
}

/** A table as it travels. */
export interface Shape extends TableContents {
  kinds: CellKind[]
  /** The column that the database numbers. */
  serial?: string
}

function kindOf(type: string): CellKind {
  if (type === 'bytea') return 'bytes'
  if (type === 'boolean') return type
  return type.startsWith('timestamp')
    ? 'time'
    : /^(smallint|integer|bigint|numeric)$/.test(type)
      ? 'integer'
      : 'text'
}

/** By table name. What a column holds is read off PostgreSQL's types, since MySQL keeps some text as bytes. */
export function shapesOf(contents: Contents): Map<string, Shape> {
  const all = schemasOf('postgres')
  return new Map(
    contents.tables.map((table): [string, Shape] => {
      if (table.declared)
        return [table.name, { ...table, kinds: table.declared.kinds, serial: table.declared.serial }]
      const layout = layoutIn(all, contents, table)
      const kinds = table.columns.map(({ name }) => kindOf(`${columnIn(layout, name)?.type}`))
      return [
        table.name,
        { ...table, kinds, serial: layout.columns.find(({ autoIncrement }) => autoIncrement)?.name },
      ]
    }),
  )
}

/** MongooseIM's table for that engine. What the source allowed beyond it stays allowed, or its own rows would not fit. */
export function layoutToCreate(kind: DatabaseKind, contents: Contents, table: TableContents): TableLayout {
  if (table.declared) return declaredLayout(kind, contents, table, table.declared)
  const layout = layoutIn(schemasOf(kind), contents, table)
  const isInKey = (name: string) =>
    layout.indexes.some(
      ({ kind, columns }) => kind === 'primary' && columns.some((each) => each.split('(')[0] === name),
    )
  const columns = layout.columns.map((column) => {
    const own = table.columns.find(({ name }) => name === column.name)
    if (!own?.type) return column
    const nullable = column.nullable || (own.nullable && !isInKey(column.name))
    const isAlike = contents.engine === kind && isSameFamily(own, column)
    return isAlike
      ? { ...column, nullable, type: own.type, collation: own.collation && 'utf8mb4_bin' }
      : { ...column, nullable }
  })
  return { ...layout, columns }
}
