// The tables that a database has now.
import { sql } from 'kysely'
import { groupBy } from '../../../support/lists'
import type { Database } from '../database'
import type { ColumnLayout, ForeignKeyLayout, IndexLayout, TableLayout } from './layout'

export interface FoundIndex extends IndexLayout {
  /** PostgreSQL leaves such an index when a build is interrupted. No query uses it. */
  isInvalid?: boolean
  /** It is dropped through its constraint. */
  isConstraint?: boolean
}

export interface FoundTable extends TableLayout {
  indexes: FoundIndex[]
  isPartitioned?: boolean
}

export interface Found {
  tables: Map<string, FoundTable>
  enums: Set<string>
  /** False where only the names of tables and columns are known. */
  isDetailed: boolean
}

type OfTable<Row> = Row & { table_name: string }

function assemble(
  columns: OfTable<ColumnLayout & { partitioned?: boolean }>[],
  indexes: OfTable<FoundIndex>[],
  keys: OfTable<ForeignKeyLayout>[],
): Found['tables'] {
  const byTable = <Row extends { table_name: string }>(rows: Row[]) =>
    groupBy(rows, ({ table_name }) => table_name)
  const [indexesOf, keysOf] = [byTable(indexes), byTable(keys)]
  return new Map(
    [...byTable(columns)].map(([name, own]) => [
      name,
      {
        columns: own.map((column) => ({
          ...column,
          nullable: Boolean(column.nullable),
          default: column.default ?? undefined,
          autoIncrement: Boolean(column.autoIncrement),
        })),
        indexes: indexesOf.get(name) ?? [],
        foreignKeys: keysOf.get(name) ?? [],
        isPartitioned: own[0]?.partitioned,
      },
    ]),
  )
}

/** Those that a name without a schema finds, as in MongooseIM's queries. */
const visibleTables = sql`(SELECT oid, relname::text AS table_name, relkind FROM pg_class
  WHERE relkind IN ('r', 'p') AND NOT relispartition AND pg_table_is_visible(oid)
    AND relnamespace IN (SELECT oid FROM pg_namespace WHERE nspname = ANY (current_schemas(false))))`

const namesOf = (table: string, numbers: string) =>
  sql.raw(`ARRAY(SELECT coalesce(attname::text, '(expression)') FROM unnest(${numbers}) WITH ORDINALITY AS k (number, place)
    LEFT JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY place)`)

async function inspectPostgres(database: Database): Promise<Found> {
  const [columns, indexes, keys, enums] = await Promise.all([
    database.rows(sql<OfTable<ColumnLayout>>`
      SELECT table_name, relkind = 'p' AS partitioned, attname AS name, format_type(atttypid, atttypmod) AS type, NOT attnotnull AS nullable,
        pg_get_expr(adbin, adrelid) AS "default", attidentity <> '' OR pg_get_expr(adbin, adrelid) LIKE 'nextval(%' AS "autoIncrement"
      FROM ${visibleTables} t JOIN pg_attribute ON attrelid = t.oid LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
      WHERE attnum > 0 AND NOT attisdropped ORDER BY attnum`),
    database.rows(sql<OfTable<FoundIndex>>`
      SELECT table_name, i.relname AS name, ${namesOf('indrelid', 'indkey[0:indnkeyatts - 1]')} AS columns,
        CASE WHEN indisprimary THEN 'primary' WHEN indisunique THEN 'unique' ELSE 'plain' END AS kind,
        pg_get_expr(indpred, indrelid) AS "where", NOT indisvalid AS "isInvalid",
        EXISTS (SELECT 1 FROM pg_constraint WHERE conindid = indexrelid AND contype IN ('p', 'u')) AS "isConstraint"
      FROM ${visibleTables} t JOIN pg_index ON indrelid = t.oid JOIN pg_class i ON i.oid = indexrelid ORDER BY 2`),
    database.rows(sql<OfTable<ForeignKeyLayout>>`
      SELECT table_name, ${namesOf('conrelid', 'conkey')} AS columns, parent.relname AS "table",
        ${namesOf('confrelid', 'confkey')} AS "references", confdeltype = 'c' AS cascade
      FROM ${visibleTables} t JOIN pg_constraint ON conrelid = t.oid AND contype = 'f' JOIN pg_class parent ON parent.oid = confrelid`),
    database.rows(
      sql<{
        name: string
      }>`SELECT typname AS name FROM pg_type WHERE typtype = 'e' AND pg_type_is_visible(oid)`,
    ),
  ])
  return {
    tables: assemble(columns, indexes, keys),
    enums: new Set(enums.map(({ name }) => name)),
    isDetailed: true,
  }
}

async function inspectMysql(database: Database): Promise<Found> {
  type Listed<Row> = OfTable<Omit<Row, 'columns' | 'references'> & { columns: string; references: string }>
  const [columns, views, indexes, keys] = await Promise.all([
    // MariaDB gives the word NULL for no default.
    database.rows(sql<OfTable<ColumnLayout>>`
      SELECT table_name AS table_name, column_name AS name, CAST(column_type AS CHAR) AS type, is_nullable = 'YES' AS nullable,
        NULLIF(CAST(column_default AS CHAR), 'NULL') AS \`default\`, extra LIKE '%auto_increment%' AS autoIncrement, collation_name AS collation
      FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position`),
    database.rows(
      sql<
        OfTable<object>
      >`SELECT table_name AS table_name FROM information_schema.views WHERE table_schema = DATABASE()`,
    ),
    database.rows(sql<Listed<FoundIndex>>`
      SELECT table_name AS table_name, index_name AS name, IF(index_name = 'PRIMARY', 'primary', IF(max(non_unique), 'plain', 'unique')) AS kind,
        GROUP_CONCAT(CONCAT(coalesce(column_name, '(expression)'), coalesce(CONCAT('(', sub_part, ')'), '')) ORDER BY seq_in_index) AS \`columns\`
      FROM information_schema.statistics WHERE table_schema = DATABASE() GROUP BY table_name, index_name`),
    database.rows(sql<Listed<ForeignKeyLayout>>`
      SELECT table_name AS table_name, referenced_table_name AS \`table\`, GROUP_CONCAT(column_name ORDER BY ordinal_position) AS \`columns\`,
        GROUP_CONCAT(referenced_column_name ORDER BY ordinal_position) AS \`references\`
      FROM information_schema.key_column_usage WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL
      GROUP BY table_name, constraint_name, referenced_table_name`),
  ])
  const tables = assemble(
    columns.filter(({ table_name }) => !views.some((view) => view.table_name === table_name)),
    indexes.map((index) => ({ ...index, columns: index.columns.split(',') })),
    keys.map((key) => ({ ...key, columns: key.columns.split(','), references: key.references.split(',') })),
  )
  return { tables, enums: new Set(), isDetailed: true }
}

export async function inspect(database: Database): Promise<Found> {
  if (database.kind === 'mysql') return inspectMysql(database)
  // It takes a statement to learn whether this is CockroachDB.
  if (database.kind === 'postgres') await database.ping()
  if (database.kind === 'postgres' && !database.engine.isCockroach?.()) return inspectPostgres(database)
  const columns = [...(await database.catalog()).values()].flatMap((table) => [...table.values()])
  const named = columns.map(({ table_name, column_name: name }) => ({
    table_name,
    name,
    type: '',
    nullable: true,
  }))
  return { tables: assemble(named, [], []), enums: new Set(), isDetailed: false }
}

/** Says where MongooseIM's tables are, if they are only off the search path. */
export async function describeEmptiness(database: Database): Promise<string> {
  const [elsewhere] =
    database.kind === 'postgres'
      ? await database.rows(
          sql<{ name: string }>`SELECT schemaname AS name FROM pg_tables WHERE tablename = 'mam_server_user'`,
        )
      : []
  return elsewhere
    ? `MongooseIM's tables are in the schema ${elsewhere.name}, which is not on this user's search_path. Set that with ALTER ROLE, as the server needs it too.`
    : 'Run `ctl database init`.'
}
