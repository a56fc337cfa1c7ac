// Which column holds what, by the header or else by the look of the first rows.
import { CtlError } from '../../support/errors'
import { isBlank } from '../csv/csv-cells'
import { isHash, isNull } from './dump-cells'
import { DUMP_AGAIN } from './file-kind'
import type { UsersSource } from './source'

const fieldNames = {
  username: /^(user(name)?|login|localpart)$/,
  domain: /^(domain(name)?|server|host)$/,
  jid: /^jid$/,
  password: /^(password|pass|passwd)$/,
  passDetails: /^passdetails$/,
  format: /^format$/,
  // The rest are ejabberd's.
  serverHost: /^serverhost$/,
  serverKey: /^serverkey$/,
  salt: /^salt$/,
  iterations: /^iterationcount$/,
  type: /^type$/,
}

export type Field = keyof typeof fieldNames

export interface Columns {
  /** The field in each column. Undefined is a column that is ignored. */
  fields: (Field | undefined)[]
  /** How many lines come before the first row: titles and the header. */
  preamble: number
  header?: string[]
  /** The columns are those of a server's users table, so a database client may have written the file. */
  isTable: boolean
}

/** A file's first records. One that cannot be split is undefined. */
export type Sample = (string[] | undefined)[]

const allFields = Object.keys(fieldNames) as Field[]
const TIMESTAMP = /^\s*\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d/

function fieldsIn(cells: string[]): (Field | undefined)[] {
  const fields = cells.map((cell) => {
    const name = cell.toLowerCase().replace(/[\s_-]/g, '')
    return allFields.find((field) => fieldNames[field].test(name))
  })
  const isEjabberd = fields.includes('serverKey') || fields.includes('serverHost')
  return fields.map((field) => (field === 'type' && !isEjabberd ? undefined : field))
}

/** Two names are not enough, unless `domain` stands in for the third: `user,localhost,password` is an account. */
export function isHeader(cells: string[], domain?: string): boolean {
  const fields = fieldsIn(cells)
  const has = (field: Field) => fields.includes(field)
  const second = cells[1]?.trim().toLowerCase() ?? ''
  const isDomainGiven =
    domain !== undefined && second !== domain.toLowerCase() && !/^localhost$|\w\.\w/.test(second)
  const hasDomain = has('domain') || has('serverHost') || isDomainGiven
  return (has('jid') || (has('username') && hasDomain)) && (has('password') || has('passDetails'))
}

export function looksLikeAccount([username = '', domain = '', password]: string[] = []): boolean {
  return password !== undefined && /^[^\s,;|]+$/.test(username.trim()) && /^[^\s,;|]+$/.test(domain.trim())
}

export function looksLikeJidRow([jid = '', password]: string[] = []): boolean {
  return password !== undefined && /^[^\s,;|@]+@[^\s,;|@]+$/.test(jid.trim())
}

const looksLikePair = (cells: string[] = []): boolean =>
  cells.length === 2 && cells.every((cell) => /^\S+$/.test(cell))

export function columnsByHeader(sample: Sample, { path, domain }: UsersSource): Columns | undefined {
  const index = sample.findIndex((cells) => cells && isHeader(cells, domain))
  const header = sample[index]
  const before = sample.slice(0, index)
  // A header that comes after accounts does not describe them.
  if (!header || before.some(looksLikeAccount) || (!isHeader(header) && before.some(looksLikePair)))
    return undefined
  const fields = fieldsIn(header)
  const twice = fields.find((field, column) => field && fields.indexOf(field) !== column)
  if (twice)
    throw new CtlError('bad_header', `${path}, line ${index + 1}: two columns are named for the ${twice}.`)
  const isTable =
    !fields.includes('format') &&
    header.includes('username') &&
    header.some((name) => /^(server|server_host|pass_details|serverkey)$/.test(name))
  return { fields, preamble: index + 1, header, isTable }
}

export function columnsByLook(sample: Sample, { path, domain }: UsersSource): Columns {
  const preamble = Math.max(
    0,
    sample.findIndex((cells) => !cells || cells.filter((cell) => cell.trim()).length > 1),
  )
  const refuse = (problem: string) => new CtlError('bad_header', `${path}, line ${preamble + 1}: ${problem}`)
  const named = fieldsIn(sample[preamble] ?? [])
  const isAccount = named.indexOf('password') === 2 && named[0] === 'username' && !named.includes('serverKey')
  if (named.includes('password') && named.includes('username') && !isAccount)
    throw refuse('the header has no domain column. Add one, or give --domain.')

  const rows = sample
    .slice(preamble)
    .filter((cells): cells is string[] => cells !== undefined && !isBlank(cells))
  const fits = (count: number) => (cells: string[]) => cells.length >= count && isBlank(cells.slice(count))
  const padded = (...fields: Field[]): Columns => {
    // A spreadsheet pads every row with the same empty cells.
    const width = rows[0]?.length ?? 0
    const isPadded =
      rows.length > 0 && rows.every((cells) => cells.length === width && fits(fields.length)(cells))
    return {
      fields: [...fields, ...Array(isPadded ? width - fields.length : 0).fill(undefined)],
      preamble,
      isTable: false,
    }
  }
  const plain = padded('username', 'domain', 'password')
  const accounts = rows.filter(
    (cells) => fits(3)(cells) && looksLikeAccount(cells) && !looksLikeJidRow(cells) && cells[2],
  )
  const jidRows = rows.filter((cells) => fits(2)(cells) && looksLikeJidRow(cells))

  // By majority, since a line break in a dumped password leaves a piece that looks like an account.
  const outnumbers = (others: string[][]) => others.length > accounts.length + jidRows.length
  const tableRows = rows.filter(isMongooseimRow)
  if (outnumbers(tableRows)) {
    const fields: Columns['fields'] = ['username', 'domain', 'password', 'passDetails', undefined]
    return { fields: fields.slice(0, tableRows[0]?.length), preamble, isTable: true }
  }
  if (outnumbers(rows.filter((cells) => cells.slice(3).some((cell) => TIMESTAMP.test(cell)))))
    throw refuse(`this looks like a table without its header, so the columns are unknown. ${DUMP_AGAIN}`)
  if (accounts.length > 0) return plain
  if (jidRows.length > 0) return padded('jid', 'password')
  // A header in other words would become an account, with a password that anyone can guess.
  if (domain !== undefined && rows.some(fits(2)))
    throw refuse('with --domain, the file needs a header. Make username,password its first line.')
  return plain
}

/** MongooseIM's table has these columns, and then the time of creation. */
function isMongooseimRow([, server = '', password, details, created, ...more]: string[]): boolean {
  if (details === undefined || more.length > 0 || !/^\S+$/.test(server)) return false
  const isDetails = isHash(details) || isNull(details)
  return created === undefined
    ? isDetails
    : TIMESTAMP.test(created) && (isDetails || (details === '' && password !== ''))
}

export function noteTitles(lines: string[], { preamble, header }: Columns, { note }: UsersSource): void {
  const above = lines.slice(0, header ? preamble - 1 : preamble)
  const titles = above.findLastIndex((line) => /[^-+\s,;|"\u2500-\u257f]/.test(line)) + 1
  if (titles > 0) note(`The text up to line ${titles} is taken for a title.`)
}
