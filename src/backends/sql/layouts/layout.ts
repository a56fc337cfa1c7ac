/** A description of tables, as a database reports them. MySQL's text is utf8mb4_general_ci, unless a column says otherwise. */
export interface Layout {
  enums?: Record<string, string[]>
  tables: Record<string, TableLayout>
}

export interface TableLayout {
  columns: ColumnLayout[]
  indexes: IndexLayout[]
  foreignKeys: ForeignKeyLayout[]
}

export interface ForeignKeyLayout {
  columns: string[]
  table: string
  references: string[]
  cascade: boolean
}

export interface ColumnLayout {
  name: string
  type: string
  nullable: boolean
  default?: string
  autoIncrement?: boolean
  collation?: string
}

export interface IndexLayout {
  name: string
  /** `primary`, `unique` or `plain`. */
  kind: string
  /** On MySQL a name may end in a prefix length, as in `username(75)`. */
  columns: string[]
  /** The condition of a partial index. */
  where?: string
}

/** Without their prefix lengths. */
export const columnsOf = ({ columns }: IndexLayout): string[] =>
  columns.map((column) => column.replace(/\(\d+\)$/, ''))

export const isUnique = ({ kind, where }: IndexLayout): boolean => kind !== 'plain' && !where

export function columnIn<Column extends ColumnLayout>(
  table: { columns: Column[] } | undefined,
  name: string,
): Column | undefined {
  return table?.columns.find((column) => column.name === name)
}
