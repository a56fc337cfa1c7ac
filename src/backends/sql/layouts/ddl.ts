import type { DatabaseKind } from '../../../formats/config/database-address'
import type { ColumnLayout, ForeignKeyLayout, IndexLayout, Layout, TableLayout } from './layout'

export function quote(kind: DatabaseKind, name: string): string {
  const mark = kind === 'mysql' ? '`' : '"'
  return mark + name.replaceAll(mark, mark + mark) + mark
}

/** A name may end in a prefix length. */
export function columnList(kind: DatabaseKind, columns: string[]): string {
  return `(${columns.map((column) => column.replace(/^\w+/, (name) => quote(kind, name))).join(', ')})`
}

export function enumStatement(name: string, values: string[]): string {
  return `CREATE TYPE ${name} AS ENUM (${values.map((value) => `'${value}'`).join(', ')})`
}

export function columnDefinition(kind: DatabaseKind, column: ColumnLayout): string {
  return `${quote(kind, column.name)} ${columnDefinitions[kind](column)}`
}

/** As a part of CREATE TABLE or ALTER TABLE. Only MySQL has other keys than the primary one there. */
export function keyDefinition(kind: DatabaseKind, index: IndexLayout): string {
  const name =
    index.kind === 'primary'
      ? 'PRIMARY KEY'
      : `${index.kind === 'unique' ? 'UNIQUE ' : ''}KEY ${quote(kind, index.name)}`
  return `${name} ${columnList(kind, index.columns)}`
}

export function indexStatement(
  kind: DatabaseKind,
  table: string,
  index: IndexLayout,
  { concurrently = false } = {},
): string {
  const where = index.where && kind === 'postgres' ? ` WHERE ${index.where}` : ''
  const what = `${index.kind === 'plain' ? '' : 'UNIQUE '}INDEX ${concurrently ? 'CONCURRENTLY ' : ''}${quote(kind, index.name)}`
  return `CREATE ${what} ON ${table} ${columnList(kind, index.columns)}${where}`
}

export function foreignKeyDefinition(
  kind: DatabaseKind,
  { columns, table, references, cascade }: ForeignKeyLayout,
): string {
  return `FOREIGN KEY ${columnList(kind, columns)} REFERENCES ${quote(kind, table)} ${columnList(kind, references)}${cascade ? ' ON DELETE CASCADE' : ''}`
}

/** No referenced table has a foreign key of its own, so this order has parents first. */
export function inOrderOfCreation({ tables }: Layout): [string, TableLayout][] {
  return Object.entries(tables).sort(([, a], [, b]) => a.foreignKeys.length - b.foreignKeys.length)
}

/** The statements that create a layout. SQLite takes a PostgreSQL layout. */
export function createStatements(kind: DatabaseKind, layout: Layout): string[] {
  const enums = Object.entries(kind === 'postgres' ? (layout.enums ?? {}) : {})
  return [
    ...enums.map((each) => enumStatement(...each)),
    ...inOrderOfCreation(layout).flatMap((each) => tableStatements(kind, ...each)),
  ]
}

export function tableStatements(kind: DatabaseKind, name: string, table: TableLayout): string[] {
  // SQLite numbers only its primary key, so there the table's own key becomes a unique constraint.
  const keyIsTaken = kind === 'sqlite' && table.columns.some((column) => column.autoIncrement)
  const isInline = (index: IndexLayout) => index.kind === 'primary' || kind === 'mysql'
  const definitions = [
    ...table.columns.map((column) => columnDefinition(kind, column)),
    ...table.indexes
      .filter(isInline)
      .map((index) =>
        keyIsTaken ? `UNIQUE ${columnList(kind, index.columns)}` : keyDefinition(kind, index),
      ),
    ...table.foreignKeys.map((key) => foreignKeyDefinition(kind, key)),
  ]
  const options =
    kind === 'mysql'
      ? ' ENGINE=InnoDB CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci ROW_FORMAT=DYNAMIC'
      : ''
  return [
    `CREATE TABLE ${quote(kind, name)} (${definitions.join(', ')})${options}`,
    ...table.indexes
      .filter((index) => !isInline(index))
      .map((index) => indexStatement(kind, quote(kind, name), index)),
  ]
}

function constraints(nullable: boolean, fallback: string | undefined): string {
  return `${nullable ? 'NULL' : 'NOT NULL'}${fallback === undefined ? '' : ` DEFAULT ${fallback}`}`
}

const columnDefinitions: Record<DatabaseKind, (column: ColumnLayout) => string> = {
  postgres(column) {
    if (column.autoIncrement) return column.type === 'bigint' ? 'bigserial' : 'serial'
    return `${column.type} ${constraints(column.nullable, column.default)}`
  },
  mysql(column) {
    const collation = column.collation ? ` COLLATE ${column.collation}` : ''
    const numbering = column.autoIncrement ? ' AUTO_INCREMENT' : ''
    return `${column.type}${collation} ${constraints(column.nullable, column.default)}${numbering}`
  },
  sqlite(column) {
    if (column.autoIncrement) return 'INTEGER PRIMARY KEY AUTOINCREMENT'
    const isNumber = /^(integer|bigint|smallint|boolean)$/.test(column.type)
    const type = isNumber ? 'INTEGER' : column.type === 'bytea' ? 'BLOB' : 'TEXT'
    const fallback = column.default?.replace(/::.*/, '').replace('now()', 'CURRENT_TIMESTAMP')
    return `${type} ${constraints(column.nullable, fallback)}`
  },
}
