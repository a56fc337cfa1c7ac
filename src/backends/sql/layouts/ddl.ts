import type { DatabaseKind } from '../../../formats/config/database-address'
import type { ColumnLayout, IndexLayout, Layout, TableLayout } from './layout'

/** The statements that create a layout. SQLite takes a PostgreSQL layout. */
export function createStatements(kind: DatabaseKind, layout: Layout): string[] {
  const enums = Object.entries(kind === 'postgres' ? (layout.enums ?? {}) : {}).map(
    ([name, values]) => `CREATE TYPE ${name} AS ENUM (${values.map((value) => `'${value}'`).join(', ')})`,
  )
  // No referenced table has a foreign key of its own, so this order creates parents first.
  const tables = Object.entries(layout.tables).sort(
    ([, a], [, b]) => a.foreignKeys.length - b.foreignKeys.length,
  )
  return [...enums, ...tables.flatMap(([name, table]) => tableStatements(kind, name, table))]
}

function tableStatements(kind: DatabaseKind, name: string, table: TableLayout): string[] {
  const quote = (identifier: string) => identifier.replace(/^\w+/, kind === 'mysql' ? '`$&`' : '"$&"')
  const list = (columns: string[]) => `(${columns.map(quote).join(', ')})`
  // SQLite numbers only its primary key, so there the table's own key becomes a unique constraint.
  const keyIsTaken = kind === 'sqlite' && table.columns.some((column) => column.autoIncrement)
  const isInline = (index: IndexLayout) => index.kind === 'primary' || kind === 'mysql'
  const unique = (index: IndexLayout) => (index.kind === 'unique' ? 'UNIQUE ' : '')

  const definitions = [
    ...table.columns.map((column) => `${quote(column.name)} ${columnDefinitions[kind](column)}`),
    ...table.indexes
      .filter(isInline)
      .map((index) =>
        index.kind === 'primary'
          ? `${keyIsTaken ? 'UNIQUE' : 'PRIMARY KEY'} ${list(index.columns)}`
          : `${unique(index)}KEY ${quote(index.name)} ${list(index.columns)}`,
      ),
    ...table.foreignKeys.map(
      (key) =>
        `FOREIGN KEY ${list(key.columns)} REFERENCES ${quote(key.table)} ${list(key.references)}` +
        (key.cascade ? ' ON DELETE CASCADE' : ''),
    ),
  ]
  const options =
    kind === 'mysql'
      ? ' ENGINE=InnoDB CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci ROW_FORMAT=DYNAMIC'
      : ''
  return [
    `CREATE TABLE ${quote(name)} (${definitions.join(', ')})${options}`,
    ...table.indexes
      .filter((index) => !isInline(index))
      .map(
        (index) =>
          `CREATE ${unique(index)}INDEX ${quote(index.name)} ON ${quote(name)} ${list(index.columns)}`,
      ),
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
