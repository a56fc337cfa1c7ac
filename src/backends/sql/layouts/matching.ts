// When a column or an index in the database counts as one of a release's.
import type { FoundIndex, FoundTable } from './inspect'
import {
  type ColumnLayout,
  columnsOf,
  type ForeignKeyLayout,
  type IndexLayout,
  isUnique,
  type TableLayout,
} from './layout'
import type { Schema } from './releases'

/** MySQL 8 reports no display widths, and has a type for what is longtext in MariaDB. */
const plainType = (type: string): string => type.replace(/(?<=int)\(\d+\)/, '').replace(/^json$/, 'longtext')

export const isSameType = (a: ColumnLayout, b: ColumnLayout): boolean =>
  plainType(a.type) === plainType(b.type)

function familyOf({ type }: ColumnLayout): string {
  if (/^(character|varchar|char|varbinary|(medium|long)?text)\b/.test(type)) return 'text'
  if (/^(tiny|small|medium|big)?int(eger)?\b/.test(type)) return 'integer'
  return /blob$/.test(type) ? 'blob' : plainType(type)
}

/** Whether the server's queries work with either. */
export const isSameFamily = (a: ColumnLayout, b: ColumnLayout): boolean => familyOf(a) === familyOf(b)

export const isWithin = (some: string[], all: string[]): boolean =>
  some.every((column) => all.includes(column))
export const isSameSet = (a: string[], b: string[]): boolean => isWithin(a, b) && isWithin(b, a)
export const hasSameColumns = (a: IndexLayout, b: IndexLayout): boolean =>
  `${columnsOf(a)}` === `${columnsOf(b)}`

/** By what it does, not by its name. A unique key will not do for a primary one. */
export function servesAs(found: FoundIndex, wanted: IndexLayout): boolean {
  if (found.isInvalid || !hasSameColumns(found, wanted) || (found.where && !wanted.where)) return false
  return (
    wanted.kind === 'plain' || found.kind === wanted.kind || (wanted.kind === 'unique' && isUnique(found))
  )
}

/** All that an upsert needs. */
export function hasKeyOn({ indexes }: FoundTable, key: IndexLayout): boolean {
  return indexes.some(
    (index) => !index.isInvalid && isUnique(index) && isSameSet(columnsOf(index), columnsOf(key)),
  )
}

export function hasForeignKey({ foreignKeys }: TableLayout, { columns, table }: ForeignKeyLayout): boolean {
  return foreignKeys.some((key) => key.table === table && `${key.columns}` === `${columns}`)
}

export function versionsOf(schemas: Schema[], table: string): TableLayout[] {
  return schemas.flatMap(({ tables }) => tables[table] ?? [])
}

/** Whether it is one of MongooseIM's in any of these versions of the table, and not the operator's own. */
export function isIndexOf(versions: TableLayout[], found: FoundIndex): boolean {
  const isIt = (index: IndexLayout) =>
    hasSameColumns(index, found) &&
    (index.name === found.name || (index.kind === 'primary' && found.kind === 'primary'))
  return versions.some(({ indexes }) => indexes.some(isIt))
}
