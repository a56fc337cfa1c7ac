import { rmSync, writeFileSync } from 'node:fs'
import { atCleanup } from './cleanup'
import { freePort, serverDirectory, startDaemon } from './processes'

/** The URL of that database behind a pooler in transaction mode. */
export async function behindPgBouncer(databaseUrl) {
  const url = new URL(databaseUrl)
  const { directory, as } = serverDirectory('postgres')
  const port = await freePort()
  const settings = `[databases]\n* = host=127.0.0.1 port=${url.port} user=${url.username} password=${url.password}
[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\nserver_round_robin = 1\n`
  writeFileSync(`${directory}/pgbouncer.ini`, settings)
  atCleanup(() => rmSync(directory, { recursive: true }))
  atCleanup(await startDaemon('pgbouncer', ['pgbouncer.ini'], as, /process up/))
  url.port = port
  return url.href
}
