import { atCleanup } from '../test/harness/cleanup'
import { startMariadb, startPostgres } from '../test/harness/servers'

/** A private server with stock, durable settings. Gives its URL. */
export async function startServer(kind: 'postgres' | 'mysql'): Promise<string> {
  const server = await (kind === 'postgres' ? startPostgres : startMariadb)({ durable: true })
  atCleanup(server.stop)
  return server.url
}
