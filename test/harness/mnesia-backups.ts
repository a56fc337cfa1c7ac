// Writes Mnesia backups with records that the recorded one lacks.
import { createHash } from 'node:crypto'
import { tableReaders } from '../../src/formats/mnesia/tables'

const uint32 = (value) => Buffer.of(value >>> 24, value >>> 16, value >>> 8, value)
const join = (...parts) =>
  Buffer.concat(parts.map((part) => (typeof part === 'number' ? Buffer.of(part) : part)))

export const atom = (name) => join(119, Buffer.byteLength(name), Buffer.from(name))
export const tuple = (...items) => join(104, items.length, ...items.map(encode))
export const record = (name, ...fields) => tuple(atom(name), ...fields)
export const binary = (bytes) => join(109, uint32(bytes.length), bytes)

/** A string is a binary, an array a list, and a Buffer is encoded already. */
function encode(value) {
  if (Buffer.isBuffer(value)) return value
  if (typeof value === 'string') return binary(Buffer.from(value))
  if (Array.isArray(value))
    return value.length > 0 ? join(108, uint32(value.length), ...value.map(encode), 106) : join(106)
  const bytes = Buffer.alloc(8)
  if (Number.isInteger(value)) bytes.writeBigUInt64LE(BigInt(value))
  else bytes.writeDoubleBE(value)
  return Number.isInteger(value) ? join(110, 8, 0, bytes) : join(70, bytes)
}

function frame(term) {
  const size = uint32(term.length + 1)
  const digest = term.length + 1 >= 65_528 ? [createHash('md5').update(size).digest()] : []
  return join(size, Buffer.from('bWLA'), ...digest, 131, term)
}

/** `tables` has the fields of tables that ctl does not know, or knows otherwise. */
export function backupOf(records, tables = {}) {
  const known = Object.fromEntries([...tableReaders].map(([name, { fields }]) => [name, fields]))
  const schema = Object.entries({ schema: ['table', 'cstruct'], ...known, ...tables }).map(([name, fields]) =>
    record('schema', atom(name), [record('attributes', fields.map(atom))]),
  )
  const header = record('log_header', atom('backup_log'), [...Buffer.from('1.2')], [], atom('node'), 0)
  return Buffer.concat([Buffer.of(1, 2, 3, 4, 99, 88, 77, 11), ...[header, ...schema, ...records].map(frame)])
}

export const us = (user, domain = 'localhost') => tuple(user, domain)
export const account = (user, password = 'plain-secret') => record('passwd', us(user), password)
export const xmlel = (name, text) => record('xmlel', name, [], [record('xmlcdata', text)])

export function contact(user, name, groups = []) {
  const jid = tuple(name, 'localhost', '')
  return record('roster', tuple(us(user), jid), us(user), jid, '', atom('both'), atom('none'), groups, '', [])
}

export function offlineMessage(user, text) {
  const jid = record('jid', user, 'localhost', '')
  return record('offline_msg', us(user), 1.7e15, atom('never'), jid, jid, xmlel('message', text), [])
}
