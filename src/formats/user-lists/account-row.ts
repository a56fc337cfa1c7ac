import { isBlank } from '../csv/csv-cells'
import { nameprep } from '../xmpp/stringprep'
import { type Columns, type Field, isHeader } from './columns'
import { isHash, isNull, UNCLEAR_NULL } from './dump-cells'
import { ejabberdHash, keyFields, looksLikeKey } from './ejabberd'
import type { FileRow, UsersSource } from './source'
import { USERS_FORMAT, unescapeCell } from './users-file'

/** False for a blank row, and for a header that comes again. */
export function isRow(cells: string[], { header }: Columns): boolean {
  if (isBlank(cells)) return false
  if (!header) return true
  return (
    !(cells.every((cell) => cell.length < 30) && isHeader(cells)) &&
    !header.every((name, at) => name === cells[at])
  )
}

/** The account that a row's cells describe. */
export function toRow(line: number, cells: string[], columns: Columns, source: UsersSource): FileRow {
  const { fields } = columns
  const bad = (problem: string): FileRow => ({ line, problem })
  if (cells.length > fields.length || cells.length <= fields.findLastIndex(Boolean))
    return bad(`it has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}, but ${expected(columns)}`)
  const format = cells[fields.indexOf('format')] ?? ''
  const verbatim = format === USERS_FORMAT
  if (!verbatim && format.startsWith('ctl-users-')) return bad('it was exported by a later ctl')
  const cell = (field: Field) => {
    const text = fields.includes(field) ? (cells[fields.indexOf(field)] ?? '') : ''
    return verbatim || field === 'passDetails' ? unescapeCell(text) : text
  }

  const domainField = fields.includes('domain') ? 'domain' : 'serverHost'
  const isJid = fields.includes('jid') && !(fields.includes('username') && fields.includes(domainField))
  const [username = '', ownDomain = ''] = isJid
    ? cell('jid').split(/@(.*)/s)
    : [cell('username'), cell(domainField)]
  const domain = ownDomain.trim() || (source.domain ?? '')
  if (source.domain !== undefined && nameprep(domain) !== nameprep(source.domain))
    return bad('its domain is not that of --domain')

  const secret = verbatim
    ? { password: cell('password'), passDetails: cell('passDetails').trim() || undefined }
    : secretIn(cell, columns, source)
  if ('problem' in secret) return bad(secret.problem)
  const { password = '', passDetails } = secret
  if (!verbatim && password !== password.trim()) {
    const mayBeSpaced = isJid && !columns.header && password.startsWith(' ')
    if (username !== username.trim() || ownDomain !== ownDomain.trim() || mayBeSpaced)
      return bad('its cells are padded with spaces, so it is unclear whether the password has them')
    source.note('Some passwords begin or end with a space, and are stored exactly so.')
  }
  return { line, row: { username: username.trim(), domain, password, passDetails, verbatim } }
}

function expected({ fields, header, isTable }: Columns): string {
  if (header || isTable) return `the ${header ? 'header' : 'table'} has ${fields.length}`
  return `${fields.includes('jid') ? 'a JID' : 'username, domain'} and password are expected`
}

/** A hash, wherever it stands, must not be taken for a password and hashed again. */
function secretIn(
  cell: (field: Field) => string,
  { fields }: Columns,
  { domain, note }: UsersSource,
): { password?: string; passDetails?: string } | { problem: string } {
  const password = cell('password')
  if (isHash(password)) return { passDetails: password.trim() }
  const details = cell('passDetails').trim()
  if (details && !isNull(details)) return { password: isNull(password) ? '' : password, passDetails: details }
  const keys =
    fields.some((field) => field === 'type' || (field && keyFields.includes(field))) && ejabberdHash(cell)
  if (keys) return keys

  if (password === 'NULL') {
    if (details === 'NULL') return { problem: UNCLEAR_NULL }
    note('Some passwords are the word NULL, and are stored so.')
  }
  if (
    looksLikeKey(password) &&
    !fields.includes('passDetails') &&
    !keyFields.every((field) => fields.includes(field))
  ) {
    const advice = "ejabberd's keys need the columns serverkey, salt and iterationcount"
    const hasDomain = fields.includes('domain') || fields.includes('jid')
    if (fields.includes('serverHost') || (domain !== undefined && !hasDomain))
      return {
        problem: `the password looks like a stored key: ${advice}; if it is a password, name the domain in a column called domain`,
      }
    note(`Some passwords look like stored keys, but are taken for passwords: ${advice}.`)
  }
  return { password }
}
