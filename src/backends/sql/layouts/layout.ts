/**
 * A description of tables. The files in layouts/ hold those of MongooseIM 6.8.0, plus `caps`, which
 * 6.3 still needs. They record how a database reports its tables; all MySQL text is utf8mb4.
 */
export interface Layout {
  enums?: Record<string, string[]>
  tables: Record<string, TableLayout>
}

export interface TableLayout {
  columns: ColumnLayout[]
  indexes: IndexLayout[]
  foreignKeys: { columns: string[]; table: string; references: string[]; cascade: boolean }[]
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
}
