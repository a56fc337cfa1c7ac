import { sql } from 'kysely'
import type { DatabaseAddress, DatabaseKind } from '../../../formats/config/database-address'
import { CtlError } from '../../../support/errors'
import { counted } from '../../../support/words'
import { Database } from '../database'
import { createStatements } from './ddl'

async function statementsFor(kind: DatabaseKind): Promise<string[]> {
  if (kind === 'sqlite') return (await import('../engines/sqlite-file')).sqliteStatements()
  const layout = await (kind === 'mysql' ? import('./mysql.json') : import('./postgres.json'))
  return createStatements(kind, layout.default)
}

/** Creates MongooseIM's tables in an empty database, and gives their names. */
export async function createTables(address: DatabaseAddress): Promise<string[]> {
  const database = await Database.open(address.kind === 'sqlite' ? { ...address, create: 'file' } : address)
  try {
    return await database.transaction(async (transaction) => {
      const { size } = await transaction.catalog()
      if (size > 0) {
        throw new CtlError(
          'database_not_empty',
          `${database.name} already has ${counted(size, 'table')}, so it was left alone. Only an empty database is initialised.`,
        )
      }
      for (const statement of await statementsFor(database.kind)) await transaction.change(sql.raw(statement))
      return [...(await transaction.catalog()).keys()].sort()
    }, 'the tables')
  } finally {
    await database.close()
  }
}
