// The values that a column cannot hold, found before any is written.

import { isUtf8 } from 'node:buffer'
import type { CellKind } from '../../../formats/backup/rows'
import type { DatabaseKind } from '../../../formats/config/database-address'
import { isJson } from '../../../support/json'
import type { ColumnLayout } from '../layouts/layout'

/** Gives what is wrong with a value, if anything. */
export type Check = (cell: Buffer) => string | undefined

const integerBits: Record<string, bigint> = {
  tinyint: 8n,
  smallint: 16n,
  mediumint: 24n,
  int: 32n,
  integer: 32n,
  bigint: 64n,
}
const byteLimits: Record<string, number> = {
  text: 2 ** 16 - 1,
  blob: 2 ** 16 - 1,
  mediumtext: 2 ** 24 - 1,
  mediumblob: 2 ** 24 - 1,
}

function integerCheck(engine: DatabaseKind, type: string): Check {
  const bits = (engine !== 'sqlite' && integerBits[`${/^[a-z]+/.exec(type)}`]) || 64n
  const [least, beyond] = type.endsWith('unsigned')
    ? [0n, 2n ** bits]
    : [-(2n ** (bits - 1n)), 2n ** (bits - 1n)]
  return (cell) => {
    const text = `${cell}`
    if (!/^-?\d+$/.test(text))
      return type === 'numeric' && engine === 'postgres' ? undefined : 'is not a whole number'
    return BigInt(text) < least || BigInt(text) >= beyond
      ? `is out of the range of ${type || 'an integer'}`
      : undefined
  }
}

function timeCheck(engine: DatabaseKind): Check {
  return (cell) => {
    const text = `${cell}`
    if (engine === 'sqlite') return undefined
    if (!/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{1,6})?$/.test(text) || /^0000|-00/.test(text))
      return 'is not a time'
    return engine === 'mysql' && (text < '1970-01-01 00:00:01' || text >= '2038-01-19 03:14:08')
      ? "is outside MySQL's years 1970 to 2038"
      : undefined
  }
}

/** MySQL's latin1 is Windows-1252. */
const BEYOND_LATIN1 = /[^\0-\x7f\xa0-\xff€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ\x81\x8d\x8f\x90\x9d]/

function contentCheck(
  engine: DatabaseKind,
  { type, collation = '' }: ColumnLayout,
  kind: CellKind,
  choices: string[] | undefined,
): Check {
  const [, base = '', length] = /^([a-z_ ]+)(?:\((\d+)\))?/.exec(type) ?? []
  const isBytes = kind === 'bytes' || /binary|blob/.test(base)
  const mostBytes = base === 'varbinary' ? Number(length) : engine === 'mysql' ? byteLimits[base] : undefined
  const allowed =
    choices ?? (base === 'enum' ? [...type.matchAll(/'(\w*)'/g)].map(([, choice]) => choice) : undefined)
  const foreign = collation?.startsWith('latin1')
    ? BEYOND_LATIN1
    : /^utf8(mb3)?_/.test(collation)
      ? /[\ud800-\udfff]/
      : undefined
  return (cell) => {
    if (mostBytes && cell.length > mostBytes) return `is longer than ${mostBytes} bytes`
    if (isBytes) return undefined
    if (!isUtf8(cell)) return 'is not UTF-8'
    if (engine === 'postgres' && cell.includes(0)) return 'has a NUL'
    if (length && /char/.test(base) && cell.length > Number(length) && [...`${cell}`].length > Number(length))
      return `is longer than ${length} characters`
    if (allowed && !allowed.includes(`${cell}`)) return `is not one of ${allowed.join(', ')}`
    if (base === 'json' && !isJson(`${cell}`)) return 'is not JSON'
    return foreign?.test(`${cell}`) ? `has a character that ${collation} lacks` : undefined
  }
}

/** `choices` are those of a PostgreSQL enum. */
export function checkFor(
  engine: DatabaseKind,
  column: ColumnLayout,
  kind: CellKind,
  choices?: string[],
): Check {
  if (kind === 'integer') return integerCheck(engine, column.type)
  if (kind === 'time') return timeCheck(engine)
  return kind === 'boolean' || engine === 'sqlite'
    ? () => undefined
    : contentCheck(engine, column, kind, choices)
}
