import { sql } from 'kysely'
import type { Database } from '../database'
import { SQLITE_VERSION_MARK } from '../engines/sqlite-file'
import {
  enumStatement,
  foreignKeyDefinition,
  indexStatement,
  keyDefinition,
  quote,
  tableStatements,
} from '../layouts/ddl'
import { schemasOf } from '../layouts/releases'
import { run } from './long-transaction'
import { references } from './references'
import type { Shape } from './table-shapes'
import type { Target } from './target'

/** What makes the missing tables. On PostgreSQL their keys come after their rows, which is several times quicker. */
export function creationOf(
  { kind }: Database,
  target: Target,
  isWanted: (table: string) => boolean,
): { before: string[]; after: string[] } {
  const missing = [...target.tables].filter(([name, { isThere }]) => !isThere && isWanted(name))
  if (kind !== 'postgres') {
    const before = missing.flatMap(([name, { layout }]) => tableStatements(kind, name, layout))
    return {
      before: kind === 'sqlite' && target.isBare ? [...before, SQLITE_VERSION_MARK] : before,
      after: [],
    }
  }
  const isUsed = (type: string) =>
    missing.some(([, { layout }]) => layout.columns.some((column) => column.type === type))
  const enums = Object.entries(schemasOf(kind).at(-1)?.enums ?? {}).filter(
    ([type]) => isUsed(type) && !target.enums.has(type),
  )
  return {
    before: [
      ...enums.map((each) => enumStatement(...each)),
      ...missing.flatMap(([name, { layout }]) =>
        tableStatements(kind, name, { ...layout, indexes: [], foreignKeys: [] }),
      ),
    ],
    after: missing.flatMap(([name, { layout }]) => {
      const table = quote(kind, name)
      return [
        ...layout.indexes.map((index) =>
          index.kind === 'primary'
            ? `ALTER TABLE ${table} ADD ${keyDefinition(kind, index)}`
            : indexStatement(kind, table, index),
        ),
        ...layout.foreignKeys.map((key) => `ALTER TABLE ${table} ADD ${foreignKeyDefinition(kind, key)}`),
      ]
    }),
  }
}

/** Past every number that a row still refers to as well, or a new user would inherit the messages of one who is gone. */
export async function advanceSequences(database: Database, shapes: Map<string, Shape>): Promise<void> {
  for (const { name, serial } of shapes.values()) {
    if (!serial) continue
    const referring = references.filter(
      ({ parent, child, columns }) =>
        parent === name && shapes.get(child)?.columns.some((each) => each.name === columns[0]),
    )
    let last = 0n
    for (const [table, column] of [
      [name, serial],
      ...referring.map(({ child, columns }) => [child, columns[0]]),
    ] as [string, string][]) {
      const most = BigInt(
        (await database.value(sql<string | null>`(SELECT max(${sql.id(column)}) FROM ${sql.id(table)})`)) ??
          0,
      )
      if (most > last) last = most
    }
    if (last === 0n) continue
    if (database.kind === 'postgres')
      await database.value(
        sql`setval(pg_get_serial_sequence(${quote('postgres', name)}, ${serial}), ${last})`,
      )
    else if (database.kind === 'mysql')
      await run(database, [`ALTER TABLE ${quote('mysql', name)} AUTO_INCREMENT = ${last + 1n}`])
    else
      await run(database, [
        `DELETE FROM sqlite_sequence WHERE name = '${name}'`,
        `INSERT INTO sqlite_sequence VALUES ('${name}', ${last})`,
      ])
  }
}
