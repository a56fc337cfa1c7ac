import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { splitCells } from '../../../src/formats/csv/csv-cells'
import { csvLine } from '../../../src/formats/csv/csv-line'
import { createDatabase } from '../../harness/databases'
import { importUsers, passwordsIn, plainToml } from '../../harness/imports'
import { operatorOf } from '../../harness/suites'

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
