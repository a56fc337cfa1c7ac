// How a database differs from the tables of a release.
import { sum } from '../../../support/lists'
import type { Found, FoundTable } from './inspect'
import { columnIn, type IndexLayout, isUnique, type TableLayout } from './layout'
import {
  hasForeignKey,
  hasKeyOn,
  isIndexOf,
  isSameFamily,
  isSameType,
  servesAs,
  versionsOf,
} from './matching'
import type { Schema } from './releases'

export interface Difference {
  table: string
  /** Stable: scripts match on it. */
  code: string
  message: string
  /** Whether the release's queries on that table fail. */
  isFatal: boolean
}

/** It is in MongooseIM's schema files, but only its own tests use it. */
const TEST_TABLE = 'test_types'

type Note = (code: string, message: string, isFatal?: boolean) => void

const describeIndex = ({ kind, columns }: IndexLayout): string =>
  `${{ primary: 'primary key', unique: 'unique key' }[kind] ?? 'index'} on (${columns.join(', ')})`

function compareColumns(
  found: FoundTable,
  wanted: TableLayout,
  versions: TableLayout[],
  isDetailed: boolean,
  note: Note,
): void {
  for (const column of wanted.columns) {
    const { name, type } = column
    const actual = columnIn(found, name)
    if (!actual) note('missing_column', `It lacks the column ${name}.`, true)
    if (!actual || !isDetailed) continue
    if (!isSameType(actual, column)) {
      // One character cannot hold a name.
      const isFatal = !isSameFamily(actual, column) || actual.type.endsWith('(1)')
      note('wrong_type', `${name} is ${actual.type}, not ${type}.`, isFatal)
    }
    const isFilledIn = actual.default !== undefined || actual.autoIncrement
    if (actual.nullable && !column.nullable) note('wrong_nullability', `${name} may be NULL.`)
    else if (!actual.nullable && column.nullable) note('wrong_nullability', `${name} may not be NULL.`, true)
    if (!isFilledIn && (column.default !== undefined || column.autoIncrement))
      note('missing_default', `${name} has no default.`, !actual.nullable)
  }
  for (const { name, nullable, default: fallback, autoIncrement } of found.columns.filter(
    ({ name }) => !columnIn(wanted, name),
  )) {
    const isRequired = !nullable && fallback === undefined && !autoIncrement
    if (isRequired)
      note('extra_column', `The column ${name} needs a value, which this release does not give.`, true)
    else if (versions.some((version) => columnIn(version, name)))
      note('extra_column', `The column ${name} is another release's.`)
  }
}

function compareIndexes(found: FoundTable, wanted: TableLayout, versions: TableLayout[], note: Note): void {
  for (const index of wanted.indexes.filter(
    (each) => !found.indexes.some((actual) => servesAs(actual, each)),
  )) {
    const isKey = isUnique(index)
    note(
      isKey ? 'missing_key' : 'missing_index',
      `It lacks the ${describeIndex(index)}.`,
      isKey && !hasKeyOn(found, index),
    )
  }
  for (const index of found.indexes) {
    if (index.isInvalid)
      note('invalid_index', `The index ${index.name} is invalid: its build did not finish.`)
    else if (isIndexOf(versions, index) && !wanted.indexes.some((each) => servesAs(index, each)))
      note('extra_index', `The ${describeIndex(index)} is another release's.`)
  }
  for (const key of wanted.foreignKeys.filter((each) => !hasForeignKey(found, each)))
    note('missing_foreign_key', `It lacks the foreign key from (${key.columns.join(', ')}) to ${key.table}.`)
}

/** A table that the release has given up is no difference, since an upgrade drops none. */
export function compare(found: Found, schema: Schema, all: Schema[]): Difference[] {
  const differences: Difference[] = []
  const noteOn =
    (table: string): Note =>
    (code, message, isFatal = false) =>
      differences.push({ table, code, message, isFatal })
  for (const [table, wanted] of Object.entries(schema.tables)) {
    const [actual, note, versions] = [found.tables.get(table), noteOn(table), versionsOf(all, table)]
    if (!actual) note('missing_table', 'The table is missing.', true)
    else compareColumns(actual, wanted, versions, found.isDetailed, note)
    if (actual && found.isDetailed) compareIndexes(actual, wanted, versions, note)
  }
  for (const table of found.tables.keys())
    if (versionsOf(all, table).length > 0 && versionsOf([...schema.earlier, schema], table).length === 0)
      noteOn(table)('later_table', "The table is a later release's.")
  return differences
}

/** Those with the fewest differences, oldest first. A difference that would stop the server counts double. */
export function nearestSchemas(found: Found, all: Schema[]): Schema[] {
  const distances = all.map((schema) =>
    sum(compare(found, schema, all).map(({ isFatal }) => (isFatal ? 2 : 1))),
  )
  return all.filter((_, index) => distances[index] === Math.min(...distances))
}

export function hasAnyTable({ tables }: Found, all: Schema[]): boolean {
  return [...tables.keys()].some((table) => versionsOf(all, table).length > 0)
}

/** The tables, columns and indexes that no release has. */
export function ownParts({ tables }: Found, all: Schema[]): string[] {
  return [...tables]
    .flatMap(([name, table]) => {
      const versions = versionsOf(all, name)
      if (versions.length === 0) return name === TEST_TABLE ? [] : [`table ${name}`]
      const isKnown = (index: IndexLayout) =>
        versions.some(({ indexes }) => indexes.some((each) => servesAs({ ...index, isInvalid: false }, each)))
      return [
        ...table.columns
          .filter((column) => !versions.some((version) => columnIn(version, column.name)))
          .map((column) => `column ${name}.${column.name}`),
        ...table.indexes.filter((index) => !isKnown(index)).map((index) => `index ${index.name} on ${name}`),
      ]
    })
    .sort()
}
