// ejabberd's users table. Its password column holds the plaintext, or else the stored key of a SCRAM hash.
import type { ImportRow } from '../../generated/types'
import type { HashName } from '../xmpp/password-policy'
import { formatScram, parseScram, scramFromKeys } from '../xmpp/scram'
import type { Field } from './columns'
import { isNull } from './dump-cells'
import type { FileRow } from './source'

export const keyFields: Field[] = ['serverKey', 'salt', 'iterations']

/** By the `type` column. Type 1 is plaintext, and 0 a row from before that column. */
const hashOfType = new Map<string, HashName>([
  ['2', 'sha'],
  ['3', 'sha256'],
  ['4', 'sha512'],
])

/** Base64 of 20, 32 or 64 bytes. */
export function looksLikeKey(password: string): boolean {
  return /^(sha(256|512):)?([A-Za-z\d+/]{27}=|[A-Za-z\d+/]{43}=|[A-Za-z\d+/]{86}==)$/.test(password)
}

/** The row's hash as a `pass_details`, or its problem. Undefined for a plaintext row. */
export function ejabberdHash(
  cell: (field: Field) => string,
): { passDetails: string } | { problem: string } | undefined {
  const [serverKey = '', salt = '', iterations = '', type = ''] = [...keyFields, 'type' as const].map(
    (field) => (isNull(cell(field).trim()) ? '' : cell(field).trim()),
  )
  if (!serverKey && !salt && Number(iterations) === 0 && !hashOfType.has(type)) return undefined

  const [, prefix, storedKey = ''] = /^(?:(sha256|sha512):)?(.*)$/s.exec(cell('password').trim()) ?? []
  const isTyped = Number(type) !== 0
  // Without a type, the length of the keys tells the hash.
  const details = [...hashOfType]
    .filter(([number, name]) => (!isTyped || number === type) && (!prefix || name === prefix))
    .map(([, name]) => scramFromKeys(name, { salt, storedKey, serverKey }, iterations))
    .find(Boolean)
  return details
    ? { passDetails: formatScram(details) }
    : { problem: 'its password, serverkey, salt and iterationcount are not a whole SCRAM hash' }
}

/** With a `type` column an account has a row for each form of its password, anywhere in the file. */
export function mergeForms(rows: FileRow[]): FileRow[] {
  const accounts = new Map<string, ImportRow>()
  return rows.filter(({ row }) => {
    if (!row) return true
    const jid = `${row.username}@${row.domain}`
    const first = accounts.get(jid)
    if (!first) accounts.set(jid, row)
    return !first || !addForm(first, row)
  })
}

/** False if the row is a second password rather than another form of the first. */
function addForm(account: ImportRow, row: ImportRow): boolean {
  const [known, added] = [account, row].map(({ passDetails }) => parseScram(passDetails ?? ''))
  if (!known) return added !== undefined
  if (!added) {
    // From the plaintext, every hash can be made.
    if (row.password) Object.assign(account, row)
    return true
  }
  if (known.verifiers.some(({ hash }) => hash === added.verifiers[0]?.hash)) return false
  // MongooseIM keeps one count for all of an account's hashes.
  if (known.iterations === added.iterations)
    account.passDetails = formatScram({ ...known, verifiers: [...known.verifiers, ...added.verifiers] })
  return true
}
