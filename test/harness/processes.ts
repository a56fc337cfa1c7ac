import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, existsSync, mkdtempSync, readdirSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, isAbsolute, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

export function findProgram(name) {
  const versions = existsSync('/usr/lib/postgresql')
    ? readdirSync('/usr/lib/postgresql').sort().reverse()
    : []
  const directories = [
    ...versions.map((version) => `/usr/lib/postgresql/${version}/bin`),
    ...(process.env.PATH ?? '').split(delimiter),
    '/usr/sbin',
  ]
  return directories.map((directory) => join(directory, name)).find(existsSync)
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** Database servers refuse to run as root, so root runs them as their own user. */
export function serverDirectory(user) {
  const directory = mkdtempSync(join(tmpdir(), `ctl-test-${user ?? 'server'}-`))
  if (!user || process.getuid?.() !== 0) return { directory, as: { cwd: directory } }
  const id = (flag) => Number(execFileSync('id', [flag, user]))
  chownSync(directory, id('-u'), id('-g'))
  return { directory, as: { cwd: directory, uid: id('-u'), gid: id('-g') } }
}

export async function waitFor(what, check, timeoutMs = 60_000) {
  const deadline = Date.now() + timeoutMs
  for (;;) {
    const result = await check()
    if (result) return result
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`)
    await sleep(20)
  }
}

/** Starts a server and waits until its log matches `ready`. Gives a function that stops it. */
export async function startDaemon(program, args, options, ready, stopSignal = 'SIGTERM') {
  const child = spawn(isAbsolute(program) ? program : findProgram(program), args, {
    ...options,
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  const exited = once(child, 'exit')
  let [log, isReady] = ['', false]
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      isReady ||= ready.test(log + chunk)
      log = (log + chunk).slice(-20_000)
    })
  }
  const stop = async () => {
    child.kill(stopSignal)
    await exited
  }
  try {
    await waitFor(program, () => child.exitCode !== null || isReady, 180_000)
    if (child.exitCode !== null) throw new Error('it exited')
  } catch (error) {
    await stop()
    throw new Error(`${program} did not start: ${error.message}\n${log}`)
  }
  return stop
}
