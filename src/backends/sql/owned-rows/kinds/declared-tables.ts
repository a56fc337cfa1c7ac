import { isUtf8 } from 'node:buffer'
import { type RawBuilder, sql } from 'kysely'
import { CtlError } from '../../../../support/errors'
import type { Database } from '../../database'
import type { DataKind, ExportFile } from '../data-kind'
import { type DeclaredTable, declaredIn } from '../declared'
import type { Rows, Scope } from '../scope'

/** A mistake in a declaration must not pass for "nothing is stored". */
function rowsIn(scope: Scope, { name, owner, secretColumns = [] }: DeclaredTable): Promise<Rows> | undefined {
  const database = scope.database.name
  // Only a warning, since it may be in the pool of another host type.
  if (!scope.has(name))
    return void scope.warn(`A plugin declares the table ${name}, which ${database} does not have.`)
  const missing = [...Object.values(owner), ...secretColumns].find((column) => !scope.has(name, column))
  if (missing)
    throw new CtlError(
      'column_missing',
      `A plugin declares ${name}.${missing}, which ${database} does not have.`,
    )
  return 'jid' in owner ? scope.ownedByJid(name, owner.jid) : scope.owned(name, owner.domain, owner.user)
}

export const declaredTables: DataKind = {
  name: 'tables of plugins',
  // They may refer to MongooseIM's rows.
  priority: 0,
  async rows(scope) {
    const rows = []
    for (const table of declaredIn(scope.database).toReversed()) rows.push(await rowsIn(scope, table))
    return rows
  },
}

/** So that no driver turns a time or a large number into something else. */
function asBytes({ kind }: Database, column: string): RawBuilder<unknown> {
  if (kind === 'postgres') return sql`convert_to(${sql.id(column)}::text, 'UTF8')`
  return sql`CAST(${sql.id(column)} AS ${sql.raw(kind === 'mysql' ? 'BINARY' : 'BLOB')})`
}

/** What is not text comes in hex, as PostgreSQL writes it. */
function textOf(cell: Buffer | null | undefined): string {
  if (!cell) return ''
  return isUtf8(cell) && !cell.includes(0) ? `${cell}` : `\\x${cell.toString('hex')}`
}

export function declaredFiles(scope: Scope): ExportFile[] {
  return declaredIn(scope.database).map((table) => {
    const columns = scope.columnsOf(table.name).filter((name) => !table.secretColumns?.includes(name))
    const cells = columns.map(
      (name, index) => sql`${asBytes(scope.database, name)} AS ${sql.id(`c${index}`)}`,
    )
    async function read(): ReturnType<ExportFile['read']> {
      const owned = await rowsIn(scope, table)
      if (!owned || columns.length === 0) return { rows: [] }
      const rows = await scope.database.rows(
        sql<
          Record<string, Buffer | null>
        >`SELECT ${sql.join(cells)} FROM ${sql.id(table.name)} WHERE ${owned.where}`,
      )
      return { rows: rows.map((row) => columns.map((_, index) => textOf(row[`c${index}`]))) }
    }
    return { name: `${table.name}.csv`, columns, read }
  })
}
