import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { atCleanup, scratchDirectory } from './cleanup'
import { waitFor } from './processes'
import { runInResident } from './resident'

export const CTL = resolve('bin/ctl')

const wordsOf = (argv) => (typeof argv === 'string' ? argv.split(' ') : argv)

/** Somebody who runs the real `ctl`, with a working directory and a CTL_HOME of their own. */
export class Operator {
  directory = scratchDirectory()
  home = join(this.directory, 'home')

  /** Whether plain calls share a process. Those with variables that Node itself reads never do. */
  reusesProcess = Operator.reusesProcess
  static reusesProcess = false

  constructor(env = {}) {
    this.env = { CTL_HOME: this.home, ...env }
  }

  path(name) {
    return join(this.directory, name)
  }

  write(name, content) {
    mkdirSync(dirname(this.path(name)), { recursive: true })
    writeFileSync(this.path(name), content)
    return this.path(name)
  }

  /** Points later commands at this mongooseim.toml. */
  configure(toml) {
    this.env.CTL_CONFIG = this.write('mongooseim.toml', toml)
    return this
  }

  /** `argv` is a list, or words separated by spaces. */
  start(argv, { env = {} } = {}) {
    const child = spawn(process.execPath, [CTL, ...wordsOf(argv)], {
      cwd: this.directory,
      env: { ...this.env, ...env },
    })
    const output = { stdout: [], stderr: [] }
    child.stdout.on('data', (chunk) => output.stdout.push(chunk))
    child.stderr.on('data', (chunk) => output.stderr.push(chunk))
    child.stdin.on('error', () => {})
    const text = (name) => Buffer.concat(output[name]).toString()
    const finished = once(child, 'close').then(([exit]) => outcome(exit, text('stdout'), text('stderr')))
    const kill = (signal = 'SIGKILL') => {
      child.kill(signal)
      return finished
    }
    atCleanup(kill)
    return { child, finished, kill, stdout: () => text('stdout'), stderr: () => text('stderr') }
  }

  async run(argv, { input, ...options } = {}) {
    const env = { ...this.env, ...options.env }
    const isPlain = Object.keys(env).every((name) => name.startsWith('CTL_'))
    if (this.reusesProcess && isPlain)
      return outcome(...(await runInResident(wordsOf(argv), { cwd: this.directory, env, input })))
    const { child, finished } = this.start(argv, options)
    child.stdin.end(input)
    return finished
  }

  /** The result of a command that must succeed. */
  async ask(argv, options) {
    const { exit, stdout, stderr, result } = await this.run(argv, options)
    if (exit !== 0) throw new Error(`ctl ${argv} exited with ${exit}\n${stdout}${stderr}`)
    return result
  }

  async serve(flags = [], env = { CTL_AUTH: 'admin:secret' }) {
    const server = this.start(['serve', '--port', '0', ...flags], { env })
    const [, url] = await waitFor('ctl serve', () => {
      if (server.child.exitCode !== null) throw new Error(server.stderr())
      return /Listening at (\S+)\n.*\n/.exec(server.stdout())
    })
    return { ...server, url, origin: new URL(url).origin }
  }
}

function outcome(exit, stdout, stderr) {
  const json = stdout.startsWith('{\n') ? JSON.parse(stdout) : undefined
  const only = (object) => Object.values(object ?? {})[0]
  const error = json?.errors?.[0]
  return {
    exit,
    stdout,
    stderr,
    json,
    result: only(only(json?.data)),
    code: error?.extensions?.code,
    message: error?.message,
  }
}
