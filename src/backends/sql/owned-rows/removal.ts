import { sql } from 'kysely'
import type { HostSettings } from '../../../formats/config/settings'
import type { TableRows } from '../../../generated/types'
import { badCursor } from '../../../support/cursor'
import { CtlError } from '../../../support/errors'
import type { Database } from '../database'
import { dataKinds } from './all-kinds'
import type { DataKind } from './data-kind'
import { addRows } from './row-counts'
import { type Person, type Rows, Scope, type Subject } from './scope'

export interface Removal {
  database: Database
  subject: Subject
  settings: HostSettings
  warn(message: string): void
}

const ROWS_PER_STEP = 10_000

export async function scopeOf(
  { database, subject, settings, warn }: Removal,
  onlyReading = false,
): Promise<Scope> {
  const catalog = await database.catalog()
  // Tolerating missing tables must not turn the wrong database into a report that nothing is stored.
  if (!catalog.has('users') && !catalog.has('mam_server_user')) {
    throw new CtlError('table_missing', `${database.name} does not have MongooseIM's tables.`)
  }
  return new Scope(database, catalog, subject, settings, warn, onlyReading)
}

async function selectionsOf(scope: Scope, kinds: DataKind[]): Promise<NonNullable<Rows>[]> {
  const selections = []
  for (const kind of kinds) selections.push(...(await kind.rows(scope)))
  return selections.filter((rows) => rows !== undefined)
}

export async function countRows(removal: Removal): Promise<TableRows[]> {
  const counts = []
  for (const { table, where } of await selectionsOf(await scopeOf(removal, true), dataKinds)) {
    counts.push({ table, rows: await removal.database.count(table, where) })
  }
  return counts.filter(({ rows }) => rows > 0)
}

export async function sumOver(
  removals: Removal[],
  work: (removal: Removal) => Promise<TableRows[]>,
): Promise<TableRows[]> {
  const counts = []
  for (const removal of removals) counts.push(...(await work(removal)))
  return addRows(counts)
}

export function withSubject(removals: Removal[], change: Partial<Person>): Removal[] {
  return removals.map((removal) => ({ ...removal, subject: { ...(removal.subject as Person), ...change } }))
}

/** One transaction: if any part fails, nothing is removed. */
export function removeUserRows(removal: Removal): Promise<TableRows[]> {
  // Removals take turns, or two last members of a room could each leave it to the other.
  return removal.database.transaction(async (database) => {
    const scope = await scopeOf({ ...removal, database })
    const selections = await selectionsOf(scope, dataKinds)
    for (const kind of dataKinds) if (scope.user) await kind.onUserRemoval?.(scope, scope.user)
    const removed = []
    for (const { table, where } of selections) {
      removed.push({ table, rows: await database.change(sql`DELETE FROM ${sql.id(table)} WHERE ${where}`) })
    }
    return removed.filter(({ rows }) => rows > 0)
  }, 'removing a user')
}

/** Deletes one batch of a domain's rows, from the kind named `from` on. `next` is the kind to go on with. */
export function removeSomeRows(
  removal: Removal,
  from?: string,
  limit = ROWS_PER_STEP,
): Promise<{ removed: TableRows[]; next?: string }> {
  const start = from === undefined ? 0 : dataKinds.findIndex(({ name }) => name === from)
  if (start < 0) throw badCursor()
  return removal.database.transaction(async (database) => {
    const scope = await scopeOf({ ...removal, database })
    for (const kind of dataKinds.slice(start)) {
      const removed = []
      for (const { table, where } of await selectionsOf(scope, [kind])) {
        const rows = await database.change(database.engine.deleteSome(table, where, limit))
        if (rows > 0) removed.push({ table, rows })
        // Parents stay until their children are gone, since they are how the children are found.
        if ((await scope.select({ table, where }, [], sql`LIMIT 1`)).length > 0)
          return { removed, next: kind.name }
      }
      if (removed.length > 0) return { removed, next: kind.name }
    }
    return { removed: [] }
  })
}
