// Private servers on loopback, each in a directory of its own.
import { execFile } from 'node:child_process'
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { promisify } from 'node:util'
import { makeCertificate } from './certificates'
import { findProgram, freePort, serverDirectory, startDaemon } from './processes'

export const DATABASE_PASSWORD = 'db-canary-pw'
const run = promisify(execFile)

export async function restartable(directory, start) {
  let stop = await start()
  return {
    halt: () => stop(),
    async resume() {
      stop = await start()
    },
    async stop() {
      await stop()
      rmSync(directory, { recursive: true, force: true })
    },
  }
}

export async function startPostgres({ tls = false, durable = false } = {}) {
  const { directory, as } = serverDirectory('postgres')
  const port = await freePort()
  writeFileSync(join(directory, 'password'), DATABASE_PASSWORD, { mode: 0o644 })
  // ICU orders text unlike bytes, as most production databases do.
  const init =
    '-D data -U ctl --pwfile password -A md5 -E UTF8 --locale C --locale-provider icu --icu-locale en -N'
  await run(findProgram('initdb'), init.split(' '), as)
  const certificate = tls && makeCertificate(directory, 'server', 'DNS:localhost', as)
  return runPostgres(directory, as, port, [
    ...(durable ? [] : ['fsync=off']),
    ...(tls ? ['ssl=on', `ssl_cert_file=${certificate.cert}`, `ssl_key_file=${certificate.key}`] : []),
  ]).then((server) => ({ ...server, certificate }))
}

async function runPostgres(directory, as, port, own) {
  const settings = [
    'listen_addresses=127.0.0.1',
    `port=${port}`,
    'unix_socket_directories=',
    'max_connections=200',
    ...own,
  ]
  const args = ['-D', 'data', ...settings.flatMap((setting) => ['-c', setting])]
  const server = await restartable(directory, () =>
    startDaemon('postgres', args, as, /ready to accept/, 'SIGINT'),
  )
  return { ...server, url: `postgres://ctl:${DATABASE_PASSWORD}@127.0.0.1:${port}/postgres` }
}

/** A streaming standby of that server. */
export async function startStandby(primaryUrl) {
  const { directory, as } = serverDirectory('postgres')
  await run(findProgram('pg_basebackup'), ['-d', primaryUrl, ...'-D data -R -N -c fast'.split(' ')], as)
  return runPostgres(directory, as, await freePort(), ['fsync=off'])
}

export async function startMariadb({ tls = false, durable = false, options = [] } = {}) {
  const { directory, as } = serverDirectory('mysql')
  const port = await freePort()
  // A server that starts clears its tmpdir, and so would take another's files.
  const common = ['--no-defaults', `--datadir=${directory}/data`, `--tmpdir=${directory}`]
  await run(findProgram('mariadb-install-db'), [...common, '--skip-test-db'], as)
  const grant = `GRANT ALL ON *.* TO ctl@'127.0.0.1' IDENTIFIED BY '${DATABASE_PASSWORD}';\n`
  writeFileSync(join(directory, 'init.sql'), grant, { mode: 0o644 })
  const certificate = tls && makeCertificate(directory, 'server', 'DNS:localhost', as)
  const args = [
    ...common,
    ...['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${directory}/socket`, '--skip-name-resolve'],
    // A mode in which escaping with backslashes would let text turn into SQL.
    ...[`--init-file=${directory}/init.sql`, '--sql-mode=NO_BACKSLASH_ESCAPES'],
    ...(durable
      ? []
      : ['--innodb-flush-log-at-trx-commit=0', '--innodb-file-per-table=0', '--debug-no-sync']),
    ...(tls ? [`--ssl-cert=${certificate.cert}`, `--ssl-key=${certificate.key}`] : []),
    '--max-connections=500',
    ...options,
  ]
  const server = await restartable(directory, () =>
    startDaemon('mariadbd', args, as, /ready for connections/),
  )
  return { ...server, certificate, url: `mysql://ctl:${DATABASE_PASSWORD}@127.0.0.1:${port}/mysql` }
}

export async function startSwift() {
  const directory = mkdtempSync(join(tmpdir(), 'ctl-test-swift-'))
  // It takes six ports in a row, below the range that the system hands out.
  const port = 20_000 + 10 * Math.floor(Math.random() * 1000)
  const stop = async () => {
    const pids = join(directory, 'pids')
    for (const pid of existsSync(pids) ? (readFileSync(pids, 'utf8').match(/\d+/g) ?? []) : []) {
      await run('kill', ['-KILL', pid]).catch(() => {})
    }
    rmSync(directory, { recursive: true, force: true })
  }
  try {
    await run('bash', [resolve('test/harness/start-swift.sh'), directory, `${port}`])
  } catch (error) {
    await stop()
    throw error
  }
  return { stop, url: `http://127.0.0.1:${port}` }
}
