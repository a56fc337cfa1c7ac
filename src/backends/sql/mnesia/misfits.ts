// Asked before a write, since a dry run must know too, and both servers cut trailing spaces without a word.
import type { Entry, Row, Value } from '../../../formats/mnesia/rows'
import type { Database } from '../database'
import type { Found } from '../layouts/inspect'
import { columnIn } from '../layouts/layout'

const MYSQL_TEXT_BYTES: Record<string, number> = {
  text: 2 ** 16 - 1,
  mediumtext: 2 ** 24 - 1,
  mediumblob: 2 ** 24 - 1,
}

function whyTooLarge({ kind }: Database, type: string, value: Value): string | undefined {
  if (typeof value === 'bigint') {
    const bits = /^int/.test(type) ? 32 : 64
    return BigInt.asIntN(bits, value) === value ? undefined : 'is too large a number for'
  }
  if (typeof value !== 'string') return undefined
  const characters = Number(/^(?:varchar|character varying)\((\d+)\)/.exec(type)?.[1] ?? Infinity)
  if (value.length > characters && [...value].length > characters)
    return `is over the ${characters} characters of`
  const bytes = kind === 'mysql' ? MYSQL_TEXT_BYTES[type] : undefined
  return bytes && Buffer.byteLength(value) > bytes ? `is over the ${bytes} bytes of` : undefined
}

async function findInRow(
  database: Database,
  { tables }: Found,
  table: string,
  row: Row,
): Promise<string | undefined> {
  for (const [column, value] of Object.entries(row)) {
    const isHeld =
      typeof value !== 'string' || (!value.includes('\0') && (await database.canHold(table, column, value)))
    const why = isHeld
      ? whyTooLarge(database, columnIn(tables.get(table), column)?.type ?? '', value)
      : 'has a character that cannot be stored in'
    if (why) return `a value ${why} ${table}.${column}`
  }
  return undefined
}

/** Why the database cannot hold these rows as they are. It never quotes a value. */
export async function findMisfit(
  database: Database,
  layout: Found,
  entries: Entry[],
): Promise<string | undefined> {
  for (const { table, key, values, parts = [] } of entries) {
    for (const part of [{ table, rows: [{ ...key, ...values }] }, ...parts]) {
      for (const row of part.rows) {
        const misfit = await findInRow(database, layout, part.table, row)
        if (misfit) return misfit
      }
    }
  }
  return undefined
}
