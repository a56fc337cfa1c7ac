import { execFileSync } from 'node:child_process'
import { cpSync, symlinkSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { expect, test } from 'vitest'
import { scratchDirectory } from '../harness/cleanup'

/** What V8 said of the cache of each bundle, in a process that `pretence` has prepared. */
function verdicts(root, pretence = '') {
  const script = `${pretence}
    const { loadBundle, scripts } = require('./bin/load-bundle.js')
    for (const name of ['ctl.js', 'graphql.js', 'pg.js']) loadBundle(name)
    console.log([...scripts.values()].map((each) => ({ true: 'rejected', false: 'accepted' })[each.cachedDataRejected] ?? 'not offered').join())`
  return new Set(
    execFileSync(process.execPath, ['-e', script], { cwd: root, encoding: 'utf8' }).trim().split(','),
  )
}

test.each([
  ['version', 'v20.0.1'],
  ['platform', 'sunos'],
  ['arch', 'mips'],
  ['execPath', resolve('package.json')],
])('the cache is not offered to a Node of another %s', (name, value) => {
  const pretence = `Object.defineProperty(process, '${name}', { value: ${JSON.stringify(value)} });`
  expect(verdicts('.', pretence)).toEqual(new Set(['not offered']))
})

test('a cache that a slow machine has written is accepted', () => {
  const root = scratchDirectory()
  for (const path of ['bin', 'dist', 'scripts', 'package.json'])
    cpSync(path, join(root, path), { recursive: true })
  symlinkSync(resolve('node_modules'), join(root, 'node_modules'))
  writeFileSync(
    join(root, 'slow.cjs'),
    `const { write } = process.stdout
    process.stdout.write = function (...parts) {
      process.stdout.write = write
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000)
      return write.apply(this, parts)
    }`,
  )
  execFileSync(process.execPath, ['--require', './slow.cjs', 'scripts/write-code-cache.mjs'], {
    cwd: root,
    stdio: 'ignore',
  })
  expect(verdicts(root)).toEqual(new Set(['accepted']))
})
