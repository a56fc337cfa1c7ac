import { createHash } from 'node:crypto'
import { readFileSync, statSync } from 'node:fs'
import { expect, test } from 'vitest'
import { createDatabase } from '../../harness/databases'
import { importUsers, passwordsIn, plainToml } from '../../harness/imports'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { nodeError, startNode } from '../../harness/stand-in-node'
import { minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'

onEachDatabase('importing', (newDatabase, kind) => {
  test('an export into an empty database gives the same rows, and the old passwords work', async () => {
    const [source, copy] = [await (await newDatabase()).load(), await newDatabase()]
    const awkward = [
      ['+48123', '=1+1'],
      ['a,b', "'quoted"],
      ['multi', ' two\r\nlines" 😀'],
    ]
    const many = Array.from({ length: 2100 }, (_, n) => [`u${n}`, `${n}`])
    await source.insert(
      'users',
      [...awkward, ...many].map(([username, password]) => ({ username, server: 'localhost', password })),
    )
    const exporter = operatorOf(source)
    expect((await exporter.ask('account exportUsers --filename users.csv')).exported).toBe(2110)
    expect((await exporter.ask('account exportUsers --filename one.csv --domain localhost')).exported).toBe(
      2108,
    )
    const input = readFileSync(exporter.path('users.csv'), 'utf8')
    expect(statSync(exporter.path('users.csv')).mode & 0o777).toBe(0o600)
    expect(input).not.toMatch(/(^|,)"?[=+]\d/m)

    const importer = operatorOf(copy)
    await importer.ask('domain addDomain --domain example.test --hostType dynamic')
    await importer.ask('account importUsers --filename - --strict', { input })
    expect((await copy.dump()).users).toEqual((await source.dump()).users)
    expect(
      (await importer.ask('account checkPassword --user erin@example.test --password erinpw')).correct,
    ).toBe(true)
  })

  test('killed half-way and run again, it ends as a clean run does', async () => {
    const database = await newDatabase()
    const operator = operatorOf(database, plainToml)
    const rows = Array.from({ length: 12_000 }, (_, n) => `u${n % 10_000},localhost,${n}\n`)
    operator.write('users.csv', rows.join(''))
    const run = operator.start(importUsers)
    await waitFor('the first batch', () => database.count('users'))
    await run.kill()
    const done = await database.count('users')
    expect(done).toBeLessThan(10_000)

    expect((await operator.ask(importUsers)).created.length).toBeLessThanOrEqual(10_000 - done)
    expect(await passwordsIn(database)).toEqual(
      Object.fromEntries(Array.from({ length: 10_000 }, (_, n) => [`u${n}`, `${n}`])),
    )
  })

  test("it keeps to max_users_per_domain, and to the database's idea of equal names", async () => {
    const operator = operatorOf(
      await newDatabase(),
      '[general]\nhosts = ["localhost"]\n[auth]\nmax_users_per_domain = 3\n[auth.rdbms]',
    )
    const input = ['zoë', 'zoe', 'a', 'b', 'c'].map((name) => `${name},localhost,pw\n`).join('')
    const { created, notAllowed } = await operator.ask('account importUsers --filename -', { input })
    const names = created.map((jid) => jid.split('@')[0])
    expect(names).toEqual(kind === 'mysql' ? ['zoë', 'a', 'b'] : ['zoë', 'zoe', 'a'])
    expect(notAllowed).toHaveLength(2)
  })

  test('hashPasswords turns plaintext into SCRAM, and leaves what it cannot hash', async () => {
    const database = await (await newDatabase()).load()
    const passwords = ['😀', ...Array.from({ length: 120 }, (_, n) => `é${n} `)]
    await database.insert(
      'users',
      passwords.map((password, n) => ({ username: `p${n}`, server: 'localhost', password })),
    )
    const operator = operatorOf(database, `${minimalToml}[auth.password]\nscram_iterations = 10`)
    const digest = createHash('md5').update('é0 ').digest()
    for (const [hash, correct] of [
      [digest.toString('hex'), true],
      [[...digest].map((byte) => byte.toString(16).toUpperCase()).join(''), true],
      ['00', false],
    ]) {
      expect(
        (
          await operator.ask(
            `account checkPasswordHash --user p1@localhost --hashMethod md5 --passwordHash ${hash}`,
          )
        ).correct,
      ).toBe(correct)
    }
    expect((await operator.run('account hashPasswords')).exit).toBe(1)
    expect((await operator.ask('account hashPasswords --dryRun')).hashed).toBe(121)
    expect(await operator.ask('account hashPasswords --yes')).toMatchObject({
      hashed: 120,
      skipped: ['p0@localhost'],
    })
    expect(await database.count("users WHERE password <> ''")).toBe(1)
    expect(
      (await operator.ask(['account', 'checkPassword', '--user', 'p120@localhost', '--password', 'é119 ']))
        .correct,
    ).toBe(true)
  })
})

test('a hash in the password column is stored as a hash', async () => {
  const operator = new Operator()
  const [{ pass_details }] = await (await (await createDatabase('sqlite')).load()).query(
    "SELECT * FROM users WHERE username = 'bob'",
  )
  await operator.ask('account importUsers --filename -', { input: `bob,localhost,"${pass_details}"` })
  expect((await operator.ask('account checkPassword --user bob@localhost --password bobpw')).correct).toBe(
    true,
  )
})

test('against a node, the local file is read and each row is registered', async () => {
  const registerUser = ({ username, domain }) =>
    username === 'old' ? nodeError('exists') : { jid: `${username}@${domain}`, message: '' }
  const node = await startNode({ account: { registerUser } })
  const operator = new Operator({ CTL_ENDPOINT: node.url, CTL_AUTH: 'admin:secret' })
  operator.write('users.csv', 'New,localhost,1\nold,localhost,2\n')
  expect(await operator.ask(importUsers)).toMatchObject({
    created: ['new@localhost'],
    existing: ['old@localhost'],
  })
  for (const argv of [
    `${importUsers} --dryRun`,
    'account removeUser --user a@localhost --dryRun',
    'account exportUsers --filename x.csv',
  ]) {
    expect((await operator.run(argv)).code).toBe('needs_control_plane')
  }
  expect(node.calls).toHaveLength(2)
})
