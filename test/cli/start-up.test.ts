// Start-up rests on a few things that Node or a library could change without a word.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { createDatabase } from '../harness/databases'
import { Operator } from '../harness/operator'
import { startNode } from '../harness/stand-in-node'
import { available, operatorOf } from '../harness/suites'

const count = 'account countUsers --domain localhost'

/** Whether the call loaded Node's fetch, which takes about as long as Node's own start. */
async function loadsFetch(operator, prelude = '') {
  const spy = operator.write(
    'spy.cjs',
    `${prelude};process.on('exit', () => console.error(process.moduleLoadList.join()))`,
  )
  const { exit, stderr } = await operator.run(count, { env: { NODE_OPTIONS: `--require ${spy}` } })
  expect(exit).toBe(0)
  return stderr.includes('undici/undici')
}

test('a remote call does not load fetch', async () => {
  const { url } = await startNode({ account: { countUsers: 1 } })
  const operator = new Operator({ CTL_ENDPOINT: url, CTL_AUTH: 'admin:secret' })
  expect([await loadsFetch(operator), await loadsFetch(operator, 'new Headers()')]).toEqual([false, true])
})

test.skipIf(!available.postgres)('a call on PostgreSQL does not load fetch', async () => {
  expect(await loadsFetch(operatorOf(await createDatabase(available.postgres)))).toBe(false)
})

test('V8 knows the flag that keeps a long job small', () => {
  const [, flag] = /setFlagsFromString\('(.+?)'\)/.exec(readFileSync('bin/ctl', 'utf8'))
  const complaintAbout = (name) =>
    spawnSync(process.execPath, ['-e', `v8.setFlagsFromString('${name}')`], { encoding: 'utf8' }).stderr
  expect([complaintAbout(flag), complaintAbout('--no-such-flag=1')]).toEqual([
    '',
    expect.stringContaining('such'),
  ])
})
