import { createHash, createHmac, pbkdf2Sync } from 'node:crypto'
import { beforeAll, expect, test } from 'vitest'
import { check, register } from '../../harness/account-calls'
import { fixtureJson } from '../../harness/fixtures'
import { minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'

const answers = fixtureJson('recorded/answers.json')

function scramKeys(algorithm, password, salt, iterations) {
  const salted = pbkdf2Sync(
    password,
    Buffer.from(salt, 'base64'),
    iterations,
    createHash(algorithm).digest().length,
    algorithm,
  )
  const hmac = (label) => createHmac(algorithm, salted).update(label).digest()
  return [
    createHash(algorithm).update(hmac('Client Key')).digest('base64'),
    hmac('Server Key').toString('base64'),
  ]
}

/** Derives each part again from its salt, as a server does at a login. Gives the tags. */
function checkMultiScram(details, password, iterations) {
  const [prefix, count, ...parts] = details.split(',')
  expect([prefix, count]).toEqual(['==MULTI_SCRAM==', `${iterations}`])
  return parts.map((part) => {
    const [salt, ...keys] = part.slice(10).split('|')
    expect(Buffer.from(salt, 'base64')).toHaveLength(16)
    expect(keys).toEqual(scramKeys(part.slice(0, 10).replaceAll('=', ''), password, salt, iterations))
    return part.slice(0, 10)
  })
}

onEachDatabase('passwords', (newDatabase) => {
  let database
  let operator
  beforeAll(async () => {
    database = await (await newDatabase()).load()
    operator = operatorOf(database)
  })
  const rowOf = async (name) =>
    (await database.query('SELECT * FROM users')).find((row) => row.username === name)
  const isCorrect = async (user, password) => (await operator.ask(check(user, password))).correct

  test("a real server's passwords check", async () => {
    const known = Object.entries(answers.users).map(([user, password]) => ({ user, password, correct: true }))
    for (const { user, password, correct } of [...known, ...answers.passwordChecks]) {
      expect(await isCorrect(user, password), `${user} ${password}`).toBe(correct)
    }
  })

  test('a new account is stored as a real server stores one', async () => {
    await operator.ask(register('Grace', 'Ⅸ ﬁx'))
    const row = await rowOf('grace')
    expect(row).toMatchObject({ server: 'localhost', password: '' })
    const recordedTags = checkMultiScram((await rowOf('alice')).pass_details, 'alicepw', 10_000)
    expect(checkMultiScram(row.pass_details, 'IX fix', 10_000)).toEqual(recordedTags)
  })

  test('plaintext, legacy SCRAM, partial and damaged rows each check correctly', async () => {
    const salt = Buffer.alloc(16, 7).toString('base64')
    await database.insert(
      'users',
      [
        ['plain', 'pw ', null],
        ['legacy', '', `==SCRAM==,${scramKeys('sha1', 'pw ', salt, 4096)},${salt},4096`],
        [
          'partial',
          '',
          `==MULTI_SCRAM==,64,==SHA256==${[salt, ...scramKeys('sha256', 'pw ', salt, 64)].join('|')}`,
        ],
        ['damaged', 'pw ', '==MULTI_SCRAM==,64,==SHA256==cut'],
        ['blank', '', null],
      ].map(([username, password, pass_details]) => ({
        username,
        server: 'localhost',
        password,
        pass_details,
      })),
    )
    for (const name of ['plain', 'legacy', 'partial']) {
      expect([
        await isCorrect(`${name}@localhost`, 'pw '),
        await isCorrect(`${name}@localhost`, 'pw'),
      ]).toEqual([true, false])
    }
    expect(await isCorrect('blank@localhost', '')).toBe(false)
    const damaged = await operator.run(check('damaged@localhost', 'pw '))
    expect(damaged).toMatchObject({ result: { correct: false }, stderr: expect.stringContaining('damaged') })
  })

  test('passwords are stored exactly, by flag and from stdin', async () => {
    const plain = operatorOf(database, `${minimalToml}[auth.password]\nformat = "plain"`)
    for (const [index, password] of [
      't-&()<>',
      '$%*ab',
      '-h',
      '--output',
      'a;b ',
      "\\'); --",
      'é😀',
    ].entries()) {
      await plain.ask(register(`flag${index}`, password))
      await plain.ask(`account registerUser --domain localhost --username pipe${index} --passwordStdin`, {
        input: `${password}\n`,
      })
      for (const name of [`flag${index}`, `pipe${index}`])
        expect(await rowOf(name)).toMatchObject({ password, pass_details: null })
    }
  })

  test('the configured hashes and iterations are used', async () => {
    const custom = operatorOf(
      database,
      `${minimalToml}[auth.password]\nhash = ["sha512", "sha"]\nscram_iterations = 99`,
    )
    await custom.ask('account changeUserPassword --user bob@localhost --passwordStdin', { input: 'new' })
    expect(checkMultiScram((await rowOf('bob')).pass_details, 'new', 99)).toEqual([
      '===SHA1===',
      '==SHA512==',
    ])
  })
})
