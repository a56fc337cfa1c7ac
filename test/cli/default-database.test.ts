import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { createDatabase } from '../harness/databases'
import { Operator } from '../harness/operator'

test.each(['CTL_CONFIG', 'CTL_DATABASE', 'CTL_ENDPOINT', 'CTL_CONTEXT', 'CTL_HOME', 'CTL_AUDIT_LOG'])(
  'an empty %s is an error',
  async (name) => {
    expect(await new Operator({ [name]: '' }).run('mam export')).toMatchObject({
      exit: 1,
      stderr: expect.stringContaining(`${name} is empty`),
    })
  },
)

test('an empty variable that a flag outranks is not read', async () => {
  const { url } = await createDatabase('sqlite')
  const operator = new Operator({ CTL_ENDPOINT: '', CTL_DATABASE: '' })
  expect(await operator.ask(`account countUsers --domain localhost --database ${url}`)).toBe(0)
})

test('a job on the default database says so, and an empty export replaces no file', async () => {
  const operator = new Operator()
  const backup = 'precious '.repeat(10)
  operator.write('backup', backup)
  for (const [argv, exit] of [
    ['mam export --filename backup', 1],
    ['account exportUsers --filename backup', 1],
    ['mam export --filename new.jsonl', 0],
    ['mam purge --all --before 2020-01-01 --yes', 0],
    ['gdpr erase --user alice@localhost --yes', 0],
  ])
    expect(await operator.run(argv), argv).toMatchObject({
      exit,
      stderr: expect.stringContaining(`own database, sqlite:${operator.home}/ctl.db`),
    })
  expect(readFileSync(operator.path('backup'), 'utf8')).toBe(backup)
})

test('every prompt and audit line names the database', async () => {
  const database = await (await createDatabase('sqlite')).load()
  await database.query("UPDATE users SET password = 'plain', pass_details = NULL")
  const local = new Operator({ CTL_DATABASE: database.url, CTL_AUDIT_LOG: 'audit.log' })
  const remote = new Operator({ CTL_ENDPOINT: (await local.serve()).url, CTL_AUTH: 'admin:secret' })
  for (const argv of [
    'gdpr erase --user alice@localhost',
    'mam purge --all --before 2099-01-01',
    'mam convert --to eterm',
    'mam migrateSenders',
    'account hashPasswords',
  ]) {
    for (const operator of [local, remote])
      expect((await operator.run(argv)).stderr, argv).toContain(`It works on ${database.url}`)
  }
  const lines = readFileSync(local.path('audit.log'), 'utf8').trim().split('\n')
  expect(new Set(lines.map((line) => JSON.parse(line).database))).toEqual(new Set([database.url]))
})
