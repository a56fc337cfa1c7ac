import { Database } from '../../backends/sql/database'
import { replicationOf } from '../../backends/sql/replication'
import { ReplicaWatch } from '../../deployment/replica-watch'
import { parseDatabaseUrl } from '../../formats/config/database-address'
import type { Session } from '../session'

export interface Replicas {
  lagging(): Promise<string | undefined>
  close(): Promise<unknown>
}

/** Their URLs hold passwords, so this process connects to them itself, whatever the target. */
export async function watchReplicas(
  session: Session,
  { maxLag, urls, primaryUrl }: { maxLag: number; urls: string[]; primaryUrl?: string },
): Promise<Replicas> {
  const open = (url: string) =>
    Database.open(parseDatabaseUrl(url), { timeoutMs: session.globals.statementTimeout || undefined })
  const named = await Promise.all(urls.map(open))
  const primary = primaryUrl === undefined ? undefined : await open(primaryUrl)
  const api = await session.api()
  const watch = new ReplicaWatch(
    maxLag,
    async () => (primary ? [await replicationOf(primary)] : api.call('database.replication', {})),
    named,
  )
  return {
    lagging: () => watch.lagging(),
    close: () => Promise.allSettled([...named, primary].map((database) => database?.close())),
  }
}
