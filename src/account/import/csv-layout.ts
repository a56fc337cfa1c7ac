import { CtlError } from '../../support/errors'
import { isBlank, splitCells } from './csv-cells'

export type Field = 'username' | 'domain' | 'jid' | 'password' | 'passDetails' | 'format'

export interface CsvLayout {
  separator: string
  /** The field in each column. Undefined is a column that is ignored. */
  fields: (Field | undefined)[]
  /** How many lines come before the first row: titles and the header. */
  preamble: number
  hasHeader: boolean
}

const separators = [',', ';', '\t', '|']
const fieldNames: [Field, RegExp][] = [
  ['username', /^(user(name)?|login|localpart)$/],
  ['domain', /^(domain(name)?|server|host)$/],
  ['jid', /^jid$/],
  ['password', /^(password|pass|passwd)$/],
  ['passDetails', /^passdetails$/],
  ['format', /^format$/],
]

function fieldsIn(cells: string[]): (Field | undefined)[] {
  return cells.map(
    (cell) => fieldNames.find(([, pattern]) => pattern.test(cell.toLowerCase().replace(/[\s_-]/g, '')))?.[0],
  )
}

/** Two names are not enough: `user,localhost,password` is an account. */
export function isHeader(cells: string[]): boolean {
  const fields = fieldsIn(cells)
  const has = (field: Field) => fields.includes(field)
  return (has('jid') || (has('username') && has('domain'))) && (has('password') || has('passDetails'))
}

function looksLikeAccount([username = '', domain = '', password]: string[] = []): boolean {
  return password !== undefined && /^[^\s,;|]+$/.test(username.trim()) && /^[^\s,;|]+$/.test(domain.trim())
}

/** Works out the separator and the columns from a file's first lines. */
export function detectLayout(name: string, lines: string[]): CsvLayout {
  const readings = separators.map((separator) => ({
    separator,
    records: lines.map((line) => splitCells(line, separator)),
  }))
  for (const { separator, records } of readings) {
    const index = records.findIndex((cells) => cells && isHeader(cells))
    // A header that comes after accounts does not describe them.
    if (index < 0 || records.slice(0, index).some(looksLikeAccount)) continue
    const fields = fieldsIn(records[index] ?? [])
    const twice = fields.find((field, column) => field && fields.indexOf(field) !== column)
    if (twice)
      throw new CtlError('bad_header', `${name}, line ${index + 1}: two columns are named for the ${twice}.`)
    return { separator, fields, preamble: index + 1, hasHeader: true }
  }

  const score = ({ records }: (typeof readings)[number]) => records.filter(looksLikeAccount).length
  const { separator, records } = readings.reduce((best, each) => (score(each) > score(best) ? each : best))
  const first = records.findIndex((cells) => !cells || cells.filter((cell) => cell.trim()).length > 1)
  const named = fieldsIn(records[first] ?? [])
  if (named.includes('password') && named.includes('username') && named.indexOf('password') !== 2) {
    throw new CtlError('bad_header', `${name}, line ${first + 1}: the header has no domain column.`)
  }
  // A spreadsheet pads every row with the same empty cells.
  const rows = records.slice(Math.max(first, 0)).filter((cells) => cells && !isBlank(cells)) as string[][]
  const width = rows[0]?.length ?? 3
  const isPadded = width > 3 && rows.every((cells) => cells.length === width && isBlank(cells.slice(3)))
  const fields: CsvLayout['fields'] = [
    'username',
    'domain',
    'password',
    ...Array(isPadded ? width - 3 : 0).fill(undefined),
  ]
  return { separator, fields, preamble: Math.max(first, 0), hasHeader: false }
}
