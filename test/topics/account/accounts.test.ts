import { beforeAll, expect, test } from 'vitest'
import { check, register } from '../../harness/account-calls'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { onEachDatabase, operatorOf } from '../../harness/suites'

onEachDatabase('accounts', (newDatabase, kind) => {
  let database
  let operator
  beforeAll(async () => {
    database = await (await newDatabase()).load()
    operator = operatorOf(database)
  })
  const rowOf = async (name) =>
    (await database.query('SELECT * FROM users')).find((row) => row.username === name)
  const isCorrect = async (user, password) => (await operator.ask(check(user, password))).correct

  test('a refusal names the real cause', async () => {
    for (const [argv, cause] of [
      [register('x'.repeat(251)), '250 characters'],
      [register('emoji', '😀'), 'SCRAM cannot take'],
      [register('late', 'pw', 'disabled.test'), 'enabled dynamic domain'],
      [register('late', 'pw', 'пример.test'), 'enabled dynamic domain'],
    ]) {
      expect(await operator.run(argv)).toMatchObject({
        exit: 1,
        code: 'cannot_register',
        message: expect.stringContaining(cause),
      })
    }
  })

  test('zoe is never taken for zoë', async () => {
    const before = await rowOf('zoë')
    expect((await operator.ask('account checkUser --user zoe@localhost')).exist).toBe(false)
    expect((await operator.run('account changeUserPassword --user zoe@localhost --newPassword x')).code).toBe(
      'not_allowed',
    )
    const { exit, message } = await operator.run(register('zoe'))
    expect({ exit, message }).toEqual(
      kind === 'mysql' ? { exit: 1, message: expect.stringContaining('zoë@localhost') } : { exit: 0 },
    )
    expect(await rowOf('zoë')).toEqual(before)
  })

  test('lists are in byte order, and can be paged', async () => {
    await database.insert(
      'users',
      ['é', 'z', 'a_b', 'a-b', 'a'].map((username) => ({ username, server: 'example.test', password: 'x' })),
    )
    const list = async (flags) =>
      (await operator.ask(`account listUsers --domain example.test${flags}`)).map((jid) => jid.split('@')[0])
    expect(await list('')).toEqual(['a', 'a-b', 'a_b', 'erin', 'frank', 'z', 'é'])
    expect(await list(' --limit 2 --index 1')).toEqual(['a-b', 'a_b'])
    expect(await list(' --index 6')).toEqual(['é'])
    expect(await list(' --after a-b')).toEqual(['a_b', 'erin', 'frank', 'z', 'é'])
  })

  test('racing registrations of one name have one winner', async () => {
    const outcomes = await Promise.all(
      ['a', 'b', 'c', 'd'].map((password) => operator.run(register('racer', password))),
    )
    expect(outcomes.map(({ code }) => code).sort()).toEqual(['exists', 'exists', 'exists', undefined])
    expect(await isCorrect('racer@localhost', 'abcd'[outcomes.findIndex(({ exit }) => exit === 0)])).toBe(
      true,
    )
  })

  test('racing registrations stay within max_users_per_domain', async () => {
    const limited = operatorOf(
      database,
      '[general]\nhosts = ["small.test"]\n[auth]\nmax_users_per_domain = 2\n[auth.rdbms]',
    )
    const outcomes = await Promise.all(
      [...'abcde'].map((name) => limited.run(register(name, 'pw', 'small.test'))),
    )
    expect(outcomes.filter(({ code }) => code === 'limit_per_domain_exceeded')).toHaveLength(3)
    expect(await database.count("users WHERE server = 'small.test'")).toBe(2)
  })

  test('--database alone serves enabled domains, and domains that have accounts', async () => {
    await database.insert('users', [{ username: 'a', server: 'static.test', password: 'x' }])
    const bare = new Operator({ CTL_DATABASE: database.url })
    expect(await bare.ask('account countUsers --domain static.test')).toBe(1)
    expect((await bare.ask(check('erin@example.test', 'erinpw'))).correct).toBe(true)
    expect((await bare.run('account countUsers --domain disabled.test')).code).toBe('domain_not_found')
  })
})

test.each([{}, { LANG: 'C' }, { LANG: 'C.UTF-8' }])(
  'non-ASCII arguments mean the same under %o',
  async (env) => {
    const operator = new Operator(env)
    await operator.ask(register('Renée', 'é'))
    await operator.ask(register('Иван', 'é'))
    expect(await operator.ask('account listUsers --domain localhost')).toEqual([
      'renée@localhost',
      'иван@localhost',
    ])
    expect((await operator.ask(check('иван@localhost', 'é'), { env: { LANG: 'C' } })).correct).toBe(true)
  },
)

test('a name is generated when none is given', async () => {
  const operator = new Operator()
  const { jid } = await operator.ask('account registerUser --domain localhost --password pw')
  expect(jid).toMatch(/^\d{4}-\d{6}-\d{6}-[0-9a-f]{16}@localhost$/)
  expect((await operator.ask(check(jid, 'pw'))).correct).toBe(true)
})

test('a list longer than a page comes whole', async () => {
  const database = await createDatabase('sqlite')
  const names = Array.from({ length: 50_001 }, (_, n) => `u${n}`).sort()
  await database.insert(
    'users',
    names.map((username) => ({ username, server: 'localhost', password: 'x' })),
  )
  expect(await operatorOf(database).ask('account listUsers --domain localhost')).toEqual(
    names.map((name) => `${name}@localhost`),
  )
})
