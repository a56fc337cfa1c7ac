import { strToU8, unzipSync, zipSync } from 'fflate'
import { beforeAll, expect, test } from 'vitest'
import { post } from '../../harness/http'
import { fixtureBytes } from '../../harness/imports'
import { Operator } from '../../harness/operator'

let server
beforeAll(async () => {
  server = await new Operator().serve()
})

async function read(bytes, encoding) {
  const query = `query($content: Bytes!, $encoding: NonEmptyString) {
    account { readUsersFile(content: $content, filename: "sent", encoding: $encoding) { line problem row { username password } } } }`
  const { json } = await post(server.url, query, {
    variables: { content: Buffer.from(bytes).toString('base64'), encoding },
  })
  return json.errors?.[0].extensions.code ?? json.data.account.readUsersFile
}

test('a sent file is read as the command reads it', async () => {
  const latin = Buffer.from('zoë,localhost,pw\nshort,localhost\n', 'latin1')
  expect(await read(latin)).toBe('bad_encoding')
  expect(await read(latin, 'windows-1252')).toEqual([
    { line: 1, problem: null, row: { username: 'zoë', password: 'pw' } },
    { line: 2, problem: expect.stringContaining('2 cells'), row: null },
  ])
  expect(await read(fixtureBytes('inputs/users.xlsx'))).toMatchObject([
    { row: { username: 'xl', password: 'pw1' } },
  ])
  expect(await read('')).toEqual([])
})

test('too many rows, or a sheet with a stray cell in its far corner, are refused, and the server lives', async () => {
  expect(await read('a,localhost,pw\n'.repeat(100_001))).toBe('batch_too_large')
  const cell = (name) => `<c r="${name}" t="inlineStr"><is><t>x</t></is></c>`
  const rows = `<row r="1">${cell('A1')}</row><row r="1048576">${cell('XFD1048576')}</row>`
  const sheet = `<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>${rows}</sheetData></worksheet>`
  const workbook = zipSync({
    ...unzipSync(fixtureBytes('inputs/users.xlsx')),
    'xl/worksheets/sheet1.xml': strToU8(sheet),
  })
  expect(await read(workbook)).toBe('batch_too_large')
  expect(await read('a,localhost,pw')).toHaveLength(1)
})
