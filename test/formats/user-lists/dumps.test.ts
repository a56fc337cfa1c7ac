import { createHash, createHmac, pbkdf2Sync } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { fixtureBytes, imported } from '../../harness/imports'

describe("a client's dump of the users table", () => {
  /** What the table held when fixtures/dumps were printed. */
  const table = {
    plain: 'pw',
    hashed:
      '==MULTI_SCRAM==,10000,===SHA1===M2YyYTljMWUtN2I0NC00ZDBhLTllNTUtMGMxZDJlM2Y0YTVi|NgDzgSJ3zwMv1qEkbkkjtgfwlnE=|X6l6GH76wFZxOUsz7knxAnjd85o=',
    digits: '0042',
    renée: 'pâss€日本',
    slash: 'a\\b\\\\c\\n',
    pipe: 'a|b | c',
    comma: 'a,b;c',
    quote: 'a"b\'c',
    quoted: '"ab"',
    lead: ' ab',
    trail: 'ab ',
    tab: 'a\tb',
    lines: 'a\nb',
    word: 'NULL',
    mark: '\\N',
    plus: 'ab+',
    last: 'end',
  }
  const dump = (name) => fixtureBytes(`dumps/${name}.txt`)

  test.each([
    ['psql-copy', '', []],
    ['psql-copy-header', '', []],
    ['psql-csv', '', ['lines']],
    ['psql-A', '', ['pipe', 'quoted', 'lines']],
    ['psql-A', '--quoting none', ['pipe', 'lines']],
    ['sqlite-default', '', ['pipe', 'quoted', 'lines']],
    ['sqlite-csv', '', ['lines']],
    ['mysql-B', '', ['word']],
    ['mysql-raw', '', ['slash', 'tab', 'lines', 'word', 'mark']],
    ['mysql-raw', '--quoting none', ['tab', 'lines', 'word']],
    ['mysql-B-three-columns', '', ['hashed', 'slash', 'quoted', 'tab', 'lines', 'word', 'mark']],
    ['mysql-B-three-columns', '--quoting backslash', ['hashed', 'word']],
  ])('%s %s gives each password exactly, but for %j', async (name, flags, refused) => {
    const { stored, exit } = await imported(dump(name), `--strict ${flags}`)
    expect(stored).toEqual(
      Object.fromEntries(Object.entries(table).filter(([user]) => !refused.includes(user))),
    )
    expect(exit).toBe(refused.length > 0 ? 1 : 0)
  })

  test.each(['psql-aligned-hashed', 'mysql-t-hashed', 'sqlite-box-hashed'])(
    '%s gives the hash',
    async (name) => {
      expect(await imported(dump(name), '--strict')).toMatchObject({
        exit: 0,
        stored: { hashed: table.hashed },
      })
    },
  )

  test.each(['psql-aligned', 'mysql-t', 'sqlite-box-wrapped'])('%s is refused whole', async (name) => {
    const { exit, message, stored } = await imported(dump(name))
    expect({ exit, message, stored }).toEqual({
      exit: 1,
      message: expect.stringMatching(/aligned table.*--csv/),
      stored: {},
    })
  })

  test('is not suspected in a spreadsheet with tabs', async () => {
    const { stored } = await imported('username\tdomain\tpassword\na\ta.test\tx\\\\t\nb\ta.test\t"y"\n')
    expect(stored).toEqual({ a: 'x\\\\t', b: 'y' })
  })
})

describe("ejabberd's users table", () => {
  function keys(algorithm, password = 'hunter22') {
    const salt = Buffer.from(`salt of ${algorithm}`)
    const salted = pbkdf2Sync(password, salt, 4096, createHash(algorithm).digest().length, algorithm)
    const key = (label) => createHmac(algorithm, salted).update(label).digest()
    const parts = [createHash(algorithm).update(key('Client Key')).digest(), key('Server Key'), salt]
    return `${parts.map((part) => part.toString('base64'))},4096`
  }
  const header = 'username,server_host,type,password,serverkey,salt,iterationcount\n'
  const storedKey = keys('sha1').split(',')[0]

  test.each([
    ['ejabberd-users-table.csv', 'ej1@a.test'],
    ['ejabberd-users-domain.csv', 'ej2@a.test'],
  ])('%s keeps the old password', async (name, user) => {
    const { accepts, stderr } = await imported(fixtureBytes(`inputs/${name}`))
    expect(await accepts(user, 'hunter22')).toBe(true)
    expect(await accepts(user, 'NgDzgSJ3zwMv1qEkbkkjtgfwlnE=')).toBe(false)
    expect(stderr).toContain('auth.password.hash')
  })

  test('without a type or a host gives plaintext and each hash', async () => {
    const { accepts, exit } = await imported(
      `username,password,serverkey,salt,iterationcount\na,hunter22,,,0\nb,${keys('sha1')}\nc,sha256:${keys('sha256')}\nd,sha512:${keys('sha512')}\n`,
      '--domain a.test --strict',
    )
    expect(exit).toBe(0)
    for (const user of 'abcd') expect(await accepts(`${user}@a.test`, 'hunter22')).toBe(true)
  })

  test("joins a user's rows, wherever they are", async () => {
    const others = Array.from({ length: 300 }, (_, n) => `u${n},a.test,1,pw,,,0\n`).join('')
    const { stored, accepts, result } = await imported(
      `${header}a,a.test,4,${keys('sha512')}\nb,a.test,3,${keys('sha256')}\n${others}a,a.test,2,${keys('sha1')}\nb,a.test,1,hunter22,,,0\n`,
    )
    expect(stored).toMatchObject({ a: expect.stringMatching(/,4096,===SHA1===.*,==SHA512==/), b: 'hunter22' })
    expect(await accepts('a@a.test', 'hunter22')).toBe(true)
    expect(result.existing).toBeNull()
  })

  test.each([
    ['a type that is not that of the keys', `${header}a,a.test,3,${keys('sha1')}`],
    ['a type without keys', `${header}a,a.test,2,${storedKey},,,0`],
    ['no count', `${header}a,a.test,0,${keys('sha1').replace('4096', '0')}`],
    ['a salt alone', `username,domain,password,salt\na,a.test,${storedKey},c2FsdA==`],
    ['no key columns', `username,server_host,password\na,a.test,${storedKey}`],
    ['no key columns and no host', `username,password\na,${storedKey}`],
    ['no header', `a,a.test,${keys('sha1')},2024-01-05 10:00:00`],
  ])('with %s never makes a password of the key', async (_name, content) => {
    const { exit, stored, stdout, stderr } = await imported(content, '--domain a.test --strict')
    expect({ exit, stored }).toEqual({ exit: 1, stored: {} })
    expect(stderr).toMatch(/not a whole SCRAM hash|looks like a stored key|without its header/)
    expect(stdout + stderr).not.toContain(storedKey)
  })
})
