// A plugin's table is in no release, so a backup describes it as the source has it.
import { sql } from 'kysely'
import type { Contents, TableContents } from '../../../formats/backup/contents'
import type { DatabaseKind } from '../../../formats/config/database-address'
import { CtlError } from '../../../support/errors'
import type { Database } from '../database'
import type { Found } from '../layouts/inspect'
import { type ColumnLayout, columnsOf, type TableLayout } from '../layouts/layout'
import { type DeclaredTable, declaredIn } from '../owned-rows/declared'

export type Declaration = NonNullable<TableContents['declared']>
type Kind = Declaration['kinds'][number]

/** Any other value travels as the text that its database gives, which that database reads back the same. */
function kindOf(type: string): Kind {
  if (/^(bytea|(tiny|medium|long)?blob|(var)?binary|bit)(\(\d+\))?$/.test(type)) return 'bytes'
  return /^((tiny|small|medium|big)?int|integer)(\(\d+\))?( unsigned)?$/.test(type) ? 'integer' : 'text'
}

/** Those that every server of an engine has, and that can stand in a statement. */
const baseTypes =
  `tinyint smallint mediumint int integer bigint boolean numeric decimal real double float uuid json jsonb
  inet date time datetime timestamp interval character char varchar binary varbinary bytea
  tinytext text mediumtext longtext tinyblob blob mediumblob longblob`.split(/\s+/)
const TYPE = /^([a-z]+)( varying| precision)?(\(\d+(,\d+)?\))?( unsigned| with(out)? time zone)?(\[\])?$/
const isPortable = (type: string): boolean => baseTypes.includes(TYPE.exec(type)?.[1] ?? '')

async function sqliteLayout(database: Database, table: string): Promise<TableLayout> {
  const rows = await database.rows(sql<{
    name: string
    type: string
    required: number
    pk: number
    numbered: number
  }>`
    SELECT c.name, lower(c.type) AS type, c."notnull" AS required, c.pk, t.sql LIKE '%AUTOINCREMENT%' AS numbered
    FROM sqlite_master t JOIN pragma_table_info(t.name) c WHERE t.name = ${table} ORDER BY c.cid`)
  const key = rows.filter(({ pk }) => pk > 0).sort((a, b) => Number(a.pk) - Number(b.pk))
  return {
    columns: rows.map(({ name, type, required, pk, numbered }) => ({
      name,
      type,
      nullable: !Number(required) && !Number(pk),
      autoIncrement: Boolean(Number(pk) && Number(numbered)),
    })),
    indexes: key.length > 0 ? [{ name: '', kind: 'primary', columns: key.map(({ name }) => name) }] : [],
    foreignKeys: [],
  }
}

function describe(
  { name, owner }: DeclaredTable,
  { columns, indexes }: TableLayout,
  engine: DatabaseKind,
): TableContents {
  const odd = columns.find((column) => !/^[a-z_0-9]+$/.test(column.name))
  if (odd)
    throw new CtlError(
      'unsupported_database',
      `A backup cannot hold ${name}.${odd.name}: a name may have only small letters, digits and _.`,
    )
  const key = indexes.find(({ kind }) => kind === 'primary')
  return {
    name,
    columns: columns.map((column) => ({
      name: column.name,
      type: '',
      collation: column.collation?.endsWith('_bin') ? column.collation : undefined,
      nullable: column.nullable,
    })),
    declared: {
      owner,
      // PostgreSQL writes a bit string as text.
      kinds: columns.map(({ type }) =>
        engine === 'postgres' && type.startsWith('bit') ? 'text' : kindOf(type),
      ),
      types: columns.map(({ type }) => type),
      key: key ? columnsOf(key) : [],
      serial: columns.find(({ autoIncrement }) => autoIncrement)?.name,
    },
  }
}

export async function declaredContents(database: Database, found: Found): Promise<TableContents[]> {
  const tables = []
  for (const table of declaredIn(database)) {
    const actual = found.tables.get(table.name)
    if (actual)
      tables.push(
        describe(
          table,
          database.kind === 'sqlite' ? await sqliteLayout(database, table.name) : actual,
          database.kind,
        ),
      )
  }
  return tables
}

export function declaredBy({ tables }: Contents): DeclaredTable[] {
  return tables.flatMap(({ name, declared }) => (declared ? { name, owner: declared.owner } : []))
}

/** One domain's rows get new numbers where they are restored, and only MongooseIM's references follow. */
export function refuseNumberedReferences(found: Found, contents: Contents): void {
  for (const { name } of declaredBy(contents))
    for (const { table, references } of found.tables.get(name)?.foreignKeys ?? [])
      if (
        found.tables.get(table)?.columns.some((each) => each.autoIncrement && references.includes(each.name))
      )
        throw new CtlError(
          'unsupported_database',
          `${name} refers to ${table} by a number, which would change when one domain is restored. Leave out --domain.`,
        )
}

const plainTypes: Record<DatabaseKind, Record<Kind | 'key', string>> = {
  postgres: { integer: 'bigint', bytes: 'bytea', text: 'text', key: 'text' },
  sqlite: { integer: 'bigint', bytes: 'bytea', text: 'text', key: 'text' },
  mysql: { integer: 'bigint', bytes: 'longblob', text: 'longtext', key: 'varchar(250)' },
}

/** With its columns and primary key. The source's types are kept where the engine is the same. */
export function declaredLayout(
  engine: DatabaseKind,
  contents: Contents,
  table: TableContents,
  { kinds, types, key, serial }: Declaration,
): TableLayout {
  const isAlike = engine === contents.engine && engine !== 'sqlite'
  const columns = table.columns.map(({ name, collation, nullable }, index): ColumnLayout => {
    const [kind = 'text', type = ''] = [kinds[index], types[index]]
    const isKept = isAlike && isPortable(type)
    const inKey =
      engine === 'mysql' && kind === 'bytes'
        ? 'varbinary(250)'
        : plainTypes[engine][kind === 'text' ? 'key' : kind]
    return {
      name,
      type: isKept ? type : key.includes(name) ? inKey : plainTypes[engine][kind],
      nullable: nullable && !key.includes(name),
      autoIncrement: name === serial,
      collation: engine === 'mysql' && kind === 'text' && (collation || !isKept) ? 'utf8mb4_bin' : undefined,
    }
  })
  const indexes = [
    ...(key.length > 0 ? [{ name: `${table.name}_pkey`, kind: 'primary', columns: key }] : []),
    // MySQL numbers only a column that leads an index.
    ...(engine === 'mysql' && serial && key[0] !== serial
      ? [{ name: serial, kind: 'plain', columns: [serial] }]
      : []),
  ]
  return { columns, indexes, foreignKeys: [] }
}
