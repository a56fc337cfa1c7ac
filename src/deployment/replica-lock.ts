import { join } from 'node:path'
import type { TryLock } from '../backends/sql/locks/lock'
import { serverLock } from '../backends/sql/locks/server-lock'
import { everyDatabase } from './archives/every-store'
import type { Deployment } from './deployment'

/** A lock among the replicas of `ctl serve`, in the first database of their config. */
export async function replicaLock(
  deployment: Deployment,
  name: string,
  warn: (message: string) => void,
): Promise<TryLock> {
  const inFile = async (path: string) => (await import('../backends/sql/locks/file-lock')).fileLock(path)
  const [database] = await everyDatabase(deployment)
  // It takes a statement to learn whether this is CockroachDB.
  await database?.ping()
  if (database?.address.kind === 'sqlite') return inFile(`${database.address.path}-${name}.lock`)
  if (database && !database.engine.isCockroach?.()) return serverLock(database, database.address.kind, name)
  warn(`No database here has advisory locks, so only replicas that share ${deployment.home} take turns.`)
  return inFile(join(deployment.home, `${name}.lock`))
}
