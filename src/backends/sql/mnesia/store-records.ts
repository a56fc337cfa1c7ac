import type { Entry } from '../../../formats/mnesia/rows'
import { codeOf, messageOf } from '../../../support/errors'
import type { Database } from '../database'
import { type Found, inspect } from '../layouts/inspect'
import { canInsertUnseen, insertEntry, insertUnseen, presenceOf } from './entries'
import { findMisfit } from './misfits'

export type Stored =
  { outcome: 'imported' | 'existing'; problem?: undefined } | { outcome: 'failed'; problem: string }

/** Without it, two imports could both add a row that has no unique key. */
const LOCK = 'the Mnesia import'

const failed = (problem: string): Stored => ({ outcome: 'failed', problem })

async function storeRecord(
  database: Database,
  layout: Found,
  entries: Entry[],
  dryRun: boolean,
): Promise<Stored> {
  const misfit = await findMisfit(database, layout, entries)
  if (misfit) return failed(misfit)
  const absent = []
  for (const entry of entries) {
    const presence = await presenceOf(database, entry)
    if (presence === 'different')
      return failed(`${entry.table} has it already with other values, which were kept`)
    if (presence === 'resembled')
      return failed(
        `${entry.table} has a name that differs only in case or accents, and the database cannot hold both`,
      )
    if (presence === 'absent') absent.push(entry)
  }
  if (!dryRun) for (const entry of absent) await insertEntry(database, entry)
  return { outcome: absent.length > 0 ? 'imported' : 'existing' }
}

/** Undefined if the failure is not about the record. */
function refusalIn(error: unknown): string | undefined {
  if (codeOf(error) === 'duplicate_key')
    return 'the database takes one of its rows for another, as MySQL does with names that differ only in case or accents'
  // What a database quotes may be a password or a message.
  return codeOf(error) === 'database_error' ? messageOf(error).replace(/(['"]).*\1/s, '...') : undefined
}

/** The usual case, without a statement for each record. False if nothing was stored, and each needs a look. */
async function storeAllAsNew(database: Database, layout: Found, entries: Entry[]): Promise<boolean> {
  if (!entries.every((entry) => canInsertUnseen(layout, entry))) return false
  if (await findMisfit(database, layout, entries)) return false
  try {
    await database.transaction((transaction) => insertUnseen(transaction, entries), LOCK)
    return true
  } catch (error) {
    if (refusalIn(error)) return false
    throw error
  }
}

/** Stores each record whole or not at all, and changes no row that is there. Gives their outcomes in order. */
export async function storeRecords(
  database: Database,
  records: Entry[][],
  dryRun: boolean,
): Promise<Stored[]> {
  const layout = await inspect(database)
  async function storeOn(connection: Database, some: Entry[][]): Promise<Stored[]> {
    const outcomes = []
    for (const entries of some) outcomes.push(await storeRecord(connection, layout, entries, dryRun))
    return outcomes
  }
  /** A refused statement ends the transaction, so halving finds the record at fault. */
  async function store(some: Entry[][]): Promise<Stored[]> {
    try {
      return await database.transaction((transaction) => storeOn(transaction, some), LOCK)
    } catch (error) {
      const refusal = refusalIn(error)
      if (!refusal) throw error
      if (some.length === 1) return [failed(refusal)]
      const half = Math.ceil(some.length / 2)
      return [...(await store(some.slice(0, half))), ...(await store(some.slice(half)))]
    }
  }
  if (dryRun) return storeOn(database, records)
  if (!(await storeAllAsNew(database, layout, records.flat()))) return store(records)
  return records.map((entries) => ({ outcome: entries.length > 0 ? 'imported' : 'existing' }))
}
