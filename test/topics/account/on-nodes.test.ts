import { existsSync } from 'node:fs'
import { expect, test } from 'vitest'
import { clusterToml } from '../../harness/clusters'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { startNode } from '../../harness/stand-in-node'
import { operatorOf } from '../../harness/suites'

const inMnesia = `[general]\nhosts = ["localhost"]\n[auth.internal]\n${clusterToml(1)}`

async function withNode(topics) {
  const node = await startNode(topics)
  const operator = new Operator().configure(inMnesia)
  return { node, operator, run: (argv) => operator.run(`${argv} --nodeUrl a@localhost=${node.url}`) }
}

test('accounts of another auth method are served by a node, or refused', async () => {
  const checkPassword = ({ user, password }) => ({
    correct: true,
    message: `Password '${password}' for user ${user} is correct`,
  })
  const removeUser = ({ user }) => ({ jid: user, message: '' })
  const { operator, run } = await withNode({ account: { countUsers: 42, checkPassword, removeUser } })
  expect((await run('account countUsers --domain localhost')).result).toBe(42)
  expect((await run('account checkPassword --user a@localhost --password canary')).result).toEqual({
    correct: true,
    message: 'Password for user a@localhost is correct',
  })
  expect((await run('account removeUser --user a@localhost')).result.jid).toBe('a@localhost')
  expect(await operator.run('account countUsers --domain localhost')).toMatchObject({
    code: 'unsupported_auth_method',
    message: expect.stringContaining('internal'),
  })
})

test("a page of users is cut from an older node's whole list", async () => {
  const { node, run } = await withNode({
    account: { listUsers: ['b', 'a.b', 'c', 'a'].map((name) => `${name}@localhost`) },
  })
  expect((await run('account listUsers --domain localhost --limit 2 --index 1')).result).toEqual([
    'a.b@localhost',
    'b@localhost',
  ])
  const direct = new Operator({ CTL_ENDPOINT: node.url, CTL_AUTH: 'admin:secret' })
  expect(await direct.ask('account listUsers --domain localhost --limit 5 --after b')).toEqual([
    'c@localhost',
  ])
})

test('with no SQL, a node writes the personal data', async () => {
  const { node, run } = await withNode({ gdpr: { retrievePersonalData: 'Data retrieved' } })
  const retrieve = 'gdpr retrievePersonalData --username a --domain localhost --resultFilepath /on/node.zip'
  expect(await run(`${retrieve} --onServer`)).toMatchObject({
    result: 'Data retrieved',
    stderr: expect.stringContaining('disk of a@localhost'),
  })
  expect(node.calls).toMatchObject([{ args: { resultFilepath: '/on/node.zip' } }])
  expect((await run(retrieve.replace('/on/', ''))).message).toContain('--onServer')
})

test('commands over all domains fail, or say what they leave out', async () => {
  const database = await (await createDatabase('sqlite')).load()
  const operator = operatorOf(database, inMnesia)
  for (const argv of [
    'account exportUsers --filename users.csv',
    'account hashPasswords --yes',
    'gdpr erase --user new@localhost --yes',
  ])
    expect(await operator.run(argv), argv).toMatchObject({ exit: 1, code: 'unsupported_auth_method' })
  expect(existsSync(operator.path('users.csv'))).toBe(false)

  operator.configure(
    '[general]\nhosts = ["localhost", "m.test"]\n[auth.rdbms]\n[[host_config]]\nhost = "m.test"\n[host_config.auth.internal]',
  )
  for (const argv of ['account exportUsers --filename users.csv', 'account hashPasswords --dryRun'])
    expect(await operator.run(argv)).toMatchObject({
      exit: 0,
      stderr: expect.stringContaining('m.test under internal'),
    })
  expect((await operator.run('doctor')).stdout).toContain('under internal are not in SQL')
})
