// The operator's own tables of personal data, which a plugin declares.
import type { Database } from '../database'

export interface DeclaredTable {
  name: string
  /** The columns that say whose a row is. */
  owner: { user: string; domain: string } | { jid: string }
  secretColumns?: string[]
}

const byPool = new WeakMap<Database, DeclaredTable[]>()

/** It holds for every transaction on that pool. Parents come before their children. */
export function declareTables(database: Database, tables: DeclaredTable[]): Database {
  byPool.set(database.pool, tables)
  return database
}

export const declaredIn = (database: Database): DeclaredTable[] => byPool.get(database.pool) ?? []
