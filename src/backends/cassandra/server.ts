import type { ArchiveKind } from '../../formats/archive/settings'
import type { CassandraPool } from '../../formats/config/settings'
import type { CheckStep } from '../../generated/types'
import { failed, passed } from '../../support/check-steps'
import { type ArchiveServer, oldArchive } from '../archive-server'
import type { Patience } from '../patience'
import { indexedColumns, layouts, readSchema } from './layout'
import { createMissing } from './schema-changes'
import { Session } from './session'
import { CassandraStore } from './store'

async function checkSchema(session: Session, kinds: ArchiveKind[]): Promise<CheckStep[]> {
  const schema = await readSchema(session)
  const tables: string[] = kinds.flatMap((kind) => [layouts[kind].table, layouts[kind].offsets])
  const advice = 'Run `ctl database init`.'
  const missing = tables.filter((table) => !schema.has(table))
  if (missing.length > 0)
    return [
      failed('schema', {
        code: 'no_tables',
        message: `${session.name} lacks ${missing.join(', ')}.`,
        advice,
      }),
    ]

  const needed = indexedColumns.filter(([table]) => tables.includes(table))
  const unindexed = needed.filter(
    ([table, column]) => schema.has(table, column) && !schema.indexOn(table, column),
  )
  const message = `${session.name} has no index on ${unindexed.map((each) => each.join('.')).join(', ')}. The server needs them to remove a user, and to export their data.`
  const steps = [
    ...(needed.every(([table, column]) => schema.has(table, column)) ? [] : [oldArchive(session.name)]),
    ...(unindexed.length > 0 ? [failed('schema', { code: 'missing_index', message, advice })] : []),
  ]
  return steps.length > 0
    ? steps
    : [passed('schema', `${session.name} has the archive's tables and indexes.`)]
}

function serverOn(session: Session): ArchiveServer {
  return {
    name: session.name,
    store: (kind) => new CassandraStore(session, kind),
    async version() {
      const query = 'SELECT release_version FROM system.local'
      const [local] = await session.rows<{ release_version: string }>(query, [], { asTheServer: true })
      return `Cassandra ${local?.release_version}`
    },
    checkSchema: (kinds) => checkSchema(session, kinds),
    create: ({ replicationFactor }) => createMissing(session, replicationFactor),
    until: (signal) => serverOn(session.until(signal)),
    close: () => session.close(),
  }
}

export function cassandraServer(pool: CassandraPool, patience: Patience): ArchiveServer {
  return serverOn(new Session(pool, patience))
}
