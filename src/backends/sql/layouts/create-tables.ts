import { sql } from 'kysely'
import type { DatabaseAddress, DatabaseKind } from '../../../formats/config/database-address'
import { CtlError } from '../../../support/errors'
import { counted } from '../../../support/words'
import { Database } from '../database'
import { createStatements } from './ddl'
import { defaultLayout, schemaOf, schemasOf } from './releases'

async function statementsFor(kind: DatabaseKind, release: string | undefined): Promise<string[]> {
  const layout = release ? schemaOf(schemasOf(kind), release) : defaultLayout(kind)
  return kind === 'sqlite'
    ? (await import('../engines/sqlite-file')).sqliteStatements(layout)
    : createStatements(kind, layout)
}

/** Creates MongooseIM's tables in an empty database, and gives their names. */
export async function createTables(address: DatabaseAddress, release?: string): Promise<string[]> {
  const statements = await statementsFor(address.kind, release)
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
      for (const statement of statements) await transaction.change(sql.raw(statement))
      return [...(await transaction.catalog()).keys()].sort()
    }, 'the tables')
  } finally {
    await database.close()
  }
}
