import { createHash } from 'node:crypto'
import { readFileSync, statSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { splitCells } from '../../../src/formats/csv/csv-cells'
import { csvLine } from '../../../src/formats/csv/csv-line'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { nodeError, startNode } from '../../harness/stand-in-node'
import { minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'

const plainToml = `${minimalToml}[auth.password]\nformat = "plain"\n`
const importUsers = 'account importUsers --filename users.csv'
const passwordsIn = async (database) =>
  Object.fromEntries((await database.query('SELECT * FROM users')).map((row) => [row.username, row.password]))

describe('a CSV file', () => {
  const accounts = { renée: 'pâss€', bob: '0042', carol: 'a;b,c"d', dave: 't-&()<>$%* ', erin: '-dash' }
  const table = Object.entries(accounts).map(([name, password]) => [name, 'localhost', password])
  const quote = (cell) => (/[",;]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)
  const csv = (rows, separator = ',', end = '\n') =>
    rows.map((row) => row.map(quote).join(separator) + end).join('')
  const clean = csv(table)
  const windows1252 = Buffer.from(clean.replace('€', '\x80'), 'latin1')

  async function imported(content, flags = '') {
    const database = await createDatabase('sqlite')
    const operator = operatorOf(database, plainToml)
    operator.write('users.csv', content)
    return { ...(await operator.run(importUsers + flags)), stored: await passwordsIn(database) }
  }

  test.each([
    ['as it is', clean],
    ['with a BOM', `\ufeff${clean}`],
    ['in UTF-16, with tabs and CRLF', Buffer.from(`\ufeff${csv(table, '\t', '\r\n')}`, 'utf16le')],
    ['in big-endian UTF-16 without a mark', Buffer.from(clean, 'utf16le').swap16()],
    ['in Windows-1252, when told so', windows1252, ' --encoding windows-1252'],
    ['with CR line ends', csv(table, ',', '\r')],
    ['with semicolons and a sep line', `sep=;\n${csv(table, ';')}`],
    ['without a final newline', clean.trimEnd()],
    ['with blank rows', `\n,,\n${clean.replace('\n', '\n\n , ,\n')}\n\n`],
    ['with a title', `New users,,\n\n${clean}`],
    ['with empty columns', csv(table.map((row) => [...row, '', '']))],
    [
      'with a title and a header in another order',
      `Staff, March\n${csv([['PASSWORD', ' User Name', 'Notes', 'Domain'], ...table.map(([name, domain, password]) => [password, name, 'two,\nlines', domain])], ';')}`,
    ],
    [
      'with a jid column, and the header repeated',
      csv([
        ['jid', 'password'],
        ...table.map(([name, domain, password]) => [`${name}@${domain}`, password]),
        ['jid', 'password'],
      ]),
    ],
  ])('%s gives the clean result', async (_name, content, flags = '') => {
    const { exit, stored } = await imported(content, `${flags} --strict`)
    expect({ exit, stored }).toEqual({ exit: 0, stored: accounts })
  })

  test.each([
    [
      'a legacy code page',
      Buffer.concat([Buffer.from('a,localhost,b\n'.repeat(300)), windows1252]),
      /line 301: .*--encoding windows-1252/,
    ],
    ['a workbook', 'PK\x03\x04rest', /Save the sheet as CSV/],
    ['a header without a domain', 'username,password\na,b\n', /no domain column/],
    ['two password columns', 'user,domain,password,pass\na,localhost,b,c\n', /two columns/],
    ['an endless line', 'x'.repeat(2 ** 21), /line 1: it is over/],
  ])('with %s is refused before anything is stored', async (_name, content, cause) => {
    expect(await imported(content)).toEqual(
      expect.objectContaining({ exit: 1, stored: {}, message: expect.stringMatching(cause) }),
    )
  })

  test('with bad rows has them reported by line, without passwords, and the rest go in', async () => {
    const content = [
      'user,localhost,password',
      'open,localhost,"canary',
      'b,localhost,"2"',
      'c,localhost,can,ary',
      'canary',
      'd, localhost, canary',
      'e f,localhost,canary',
      'b,localhost,canary',
      'g,localhost,3',
    ].join('\n')
    const { exit, stdout, stderr, result, stored } = await imported(content)
    expect({ exit, stored }).toEqual({ exit: 0, stored: { user: 'password', b: '2', g: '3' } })
    expect(stderr.match(/(?<=line )\d+/g)).toEqual(['2', '4', '5', '6', '7'])
    expect(result.existing).toEqual(['b@localhost'])
    expect(stdout + stderr).not.toMatch(/canary|can,ary/)
    expect((await imported(content, ' --strict')).exit).toBe(1)
    expect((await imported(content, ' --dryRun')).stored).toEqual({})
  })

  test('that is empty imports nobody', async () => {
    expect(await imported('')).toMatchObject({
      exit: 0,
      stderr: expect.stringContaining('has no accounts in it'),
      result: { status: 'Completed', created: null },
    })
  })

  test('gives back any cells that were written to it', () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a,;" \n\r\té') })
    fc.assert(
      fc.property(fc.array(cell, { minLength: 1 }), (cells) => {
        expect(splitCells(`${csvLine(cells)}\r\n`, ',')).toEqual(cells)
      }),
    )
  })
})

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
