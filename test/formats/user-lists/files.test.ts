import { gzipSync } from 'node:zlib'
import { strToU8, unzipSync, zipSync } from 'fflate'
import { describe, expect, test } from 'vitest'
import { fixtureBytes, imported } from '../../harness/imports'

describe('a list of accounts', () => {
  test.each([
    ['jid-password.csv', '', { j1: 'pw1', j2: 'pw2' }],
    ['space-after-comma.csv', '', { ann: 'Winter2024' }],
    ['mysql-client-null.tsv', '', { plain2: 'pw' }],
    ['users.xlsx', '', { xl: 'pw1' }],
    ['users.xlsx', '--filename -', { xl: 'pw1' }],
    ['username-password.csv', '--domain a.test', { k1: 'pw1' }],
  ])('%s %s is imported', async (name, flags, stored) => {
    expect(await imported(fixtureBytes(`inputs/${name}`), `--strict ${flags}`)).toMatchObject({
      exit: 0,
      stored,
    })
  })

  test('with a space after each comma loses that space and no other', async () => {
    const rows = [
      'a, a.test, x y',
      'b, a.test, "p, q "',
      'c, a.test,  wide',
      'd, a.test, "open',
      'e, a.test, end ',
    ]
    for (const header of ['', 'username, domain, password\n']) {
      const { stored } = await imported(
        header + rows.filter((row) => header || !row.includes('open')).join('\n'),
      )
      expect(stored).toEqual({ a: 'x y', b: 'p, q ' })
    }
    expect((await imported('a@a.test, pw\nb@a.test,pw\n')).stored).toEqual({ b: 'pw' })
  })

  test('with --domain keeps every row to that domain', async () => {
    const { stored, stderr } = await imported(
      'user,domain,pass\na,,1\nb,A.TEST,2\nc,localhost,3\n',
      '--domain a.test',
    )
    expect(stored).toEqual({ a: '1', b: '2' })
    expect(stderr).toContain('line 4: its domain is not that of --domain')
    expect((await imported('username,password\nuser,pass\n', '--domain a.test')).stored).toEqual({
      user: 'pass',
    })
    expect((await imported('user,localhost,password\nb,localhost,1\n', '--domain a.test')).stored).toEqual({})
  })

  test.each([
    ['Benutzer;Kennwort\nk1;pw1\n', '--domain a.test', /needs a header/],
    ['username,password\nk1,pw1\n', '', /give --domain/],
  ])('%j is refused, with the remedy', async (content, flags, remedy) => {
    const { exit, message, stored } = await imported(content, flags)
    expect({ exit, message, stored }).toEqual({ exit: 1, message: expect.stringMatching(remedy), stored: {} })
  })

  test('has one bad row for a quoted password that spans lines', async () => {
    const { stored, result, stdout, stderr } = await imported('a,localhost,"can\nary"\nb,localhost,2\n')
    expect(stored).toEqual({ b: '2' })
    expect(result.invalidRecord).toEqual([expect.stringMatching(/^line 1: .*password spans lines/)])
    expect(stdout + stderr).not.toMatch(/can\b|ary/)
  })
})

describe('a workbook', () => {
  const parts = unzipSync(fixtureBytes('inputs/users.xlsx'))
  const cell = (value, at) =>
    typeof value === 'string'
      ? `<c r="${at}" t="inlineStr"><is><t xml:space="preserve">${value}</t></is></c>`
      : `<c r="${at}"><v>${value}</v></c>`
  const row = (values, index) =>
    `<row r="${index + 1}">${values.map((value, column) => cell(value, 'ABCD'[column] + (index + 1))).join('')}</row>`
  const sheet = (rows) => strToU8(`<worksheet><sheetData>${rows.map(row).join('')}</sheetData></worksheet>`)
  const workbook = (rows, more = {}) =>
    zipSync({ ...parts, 'xl/worksheets/sheet1.xml': sheet(rows), ...more })

  test('gives text cells exactly, and refuses numbers', async () => {
    const { stored, result } = await imported(
      workbook([
        ['Staff'],
        ['Password', 'User', 'Domain', 'Room'],
        ['0042', 'a', 'a.test', 7],
        [42, 'b', 'a.test'],
        [],
        [' é&amp;" ', 'c', 'a.test'],
        ['pw', 48123, 'a.test'],
      ]),
    )
    expect(stored).toEqual({ a: '0042', c: ' é&" ' })
    expect(result.invalidRecord).toEqual([
      expect.stringMatching(/^line 4: the password is a number/),
      expect.stringMatching(/^line 7: the username is a number/),
    ])
  })

  test('of many rows is read whole', async () => {
    const rows = Array.from({ length: 6000 }, (_, n) => [`u${n}`, 'a.test', `é${n}`])
    expect((await imported(workbook(rows))).stored).toEqual(
      Object.fromEntries(rows.map(([name, , pw]) => [name, pw])),
    )
  })

  const withSecondSheet = () => {
    const twice = (name, pattern) =>
      strToU8(
        Buffer.from(parts[name])
          .toString()
          .replace(
            pattern,
            (tag) =>
              tag + tag.replace('rId1', 'rId9').replace('sheet1', 'sheet2').replace('name="', 'name="2'),
          ),
      )
    return workbook([['a', 'a.test', 'pw']], {
      'xl/workbook.xml': twice('xl/workbook.xml', /<sheet [^>]*>/),
      'xl/_rels/workbook.xml.rels': twice('xl/_rels/workbook.xml.rels', /<Relationship [^>]*sheet1[^>]*>/),
      'xl/worksheets/sheet2.xml': sheet([['b', 'a.test', 'pw']]),
    })
  }

  test.each([
    ['with two sheets', withSecondSheet, /2 sheets/],
    ['over the limit', () => Buffer.concat([workbook([]), Buffer.alloc(10 * 2 ** 20)]), /over 10 MiB/],
    ['that is cut off', () => workbook([]).subarray(0, 900), /cannot be read/],
  ])('%s is refused', async (_name, content, cause) => {
    const { exit, message, stored } = await imported(content())
    expect({ exit, message, stored }).toEqual({ exit: 1, message: expect.stringMatching(cause), stored: {} })
  })
})

describe('another kind of file', () => {
  const csv = 'canary,localhost,canary\n'
  test.each([
    ['XML', fixtureBytes('dumps/mysql-xml.txt')],
    ['XML', Buffer.from(`\ufeff<users>\n<user>\n${csv}</user></users>`, 'utf16le')],
    ['HTML', fixtureBytes('dumps/psql-html.txt')],
    ['HTML', `<!DOCTYPE html>\n<pre>\n${csv}</pre>`],
    ['JSON', fixtureBytes('dumps/sqlite-json.txt')],
    ['JSON', JSON.stringify(Array(9000).fill({ password: 'canary' }))],
    ['an SQL dump', fixtureBytes('dumps/sqlite-dump.txt')],
    [
      'an SQL dump',
      '--\n-- PostgreSQL database dump\n--\n\nCOPY users FROM stdin;\ncanary\tlocalhost\tcanary\n',
    ],
    ['a listing', fixtureBytes('dumps/psql-x.txt')],
    ['a table with only spaces', fixtureBytes('dumps/sqlite-column.txt')],
    ['a gzip file', gzipSync(csv)],
    ['a zip archive', zipSync({ 'users.csv': strToU8(csv) })],
    ['a PDF file', `%PDF-1.4\n${csv}`],
    ['an old .xls', Buffer.from('d0cf11e0a1b11ae10000', 'hex')],
  ])('is one error that names %s (%#)', async (kind, content) => {
    for (const flags of ['', '--filename -']) {
      const { exit, message, stored, stdout, stderr } = await imported(content, flags)
      expect({ exit, message, stored }).toEqual({
        exit: 1,
        message: expect.stringContaining(` is ${kind}`),
        stored: {},
      })
      expect(stderr).toBe(`Error: ${message}\n`)
      expect(stdout).not.toContain('canary')
    }
  })

  test.each(['<Staff>', '[staff]', '{draft}', '-- users', 'Insert into the server', '# users'])(
    'is not suspected behind the title %s',
    async (title) => expect((await imported(`${title}\na,localhost,<b>\n`)).stored).toEqual({ a: '<b>' }),
  )
})
