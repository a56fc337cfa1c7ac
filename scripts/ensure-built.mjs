// Installs and builds what is missing or stale, so that any npm script works first on a fresh clone.
import { spawnSync } from 'node:child_process'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))

/** @param {string} path */
function changedAt(path) {
  return statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0
}

/** @param {string} directory */
function lastChangeIn(directory) {
  const files = readdirSync(join(root, directory), { recursive: true, encoding: 'utf8' })
  return Math.max(...files.map((file) => changedAt(join(directory, file))))
}

/**
 * @param {string} command
 * @param {string[]} args
 */
function run(command, args) {
  // stdin and stdout belong to the command that the user is about to run.
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

// Inside npm's own install the dependencies are there, except when it installs globally from a git URL.
const needsInstall =
  process.env.npm_lifecycle_event === 'prepare'
    ? changedAt('node_modules/esbuild') === 0
    : changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')
if (needsInstall) {
  console.error('Installing dependencies...')
  const here = ['--global=false', '--location=project', `--prefix=${root}`, '--dry-run=false']
  run('npm', [
    'ci',
    ...here,
    '--include=dev',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  ])
}
const sources = ['src', 'commands', 'schema', 'scripts'].map(lastChangeIn)
if (changedAt('dist/code-cache') < Math.max(changedAt('package-lock.json'), ...sources)) {
  run(process.execPath, ['scripts/build.mjs'])
}
