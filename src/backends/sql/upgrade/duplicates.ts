// Rows that a new unique key would not allow side by side.
import { sql } from 'kysely'
import { columnsOf, type IndexLayout, isUnique } from '../layouts/layout'
import { isWithin } from '../layouts/matching'
import type { ColumnPlan } from './column-steps'
import type { Move, Step } from './step'

const GROUPS_PER_BATCH = 1000
const CONFLICTS_SHOWN = 3

/** What each column that stays will hold, where that is not the same for every row. */
function valuesOf(move: Move, plans: ColumnPlan[]): Map<string, string> {
  const values = new Map(move.found.columns.map(({ name }) => [name, move.quote(name)]))
  for (const { wanted, data } of plans) if (data.value) values.set(wanted.name, data.value)
  return new Map([...values].filter(([, value]) => !value.startsWith("'")))
}

/** Equal only for rows that are the same byte for byte, whatever the collation. */
function fingerprint(move: Move, values: string[]): string {
  return move.isMysql
    ? `CONCAT_WS(',', ${values.map((value) => `coalesce(HEX(${value}), '-')`).join(', ')})`
    : `CAST(ROW(${values.join(', ')}) AS text)`
}

async function removeCopies(move: Move, key: string[], row: string, size: number): Promise<number> {
  if (!move.isMysql) return move.changeRows(sql.raw(postgresRemoval(move, row, ` LIMIT ${size}`)))
  const database = await move.database.forScanOf(move.table)
  // MySQL has no address for a row, so all but one of each are deleted by their values.
  const cells = key.map((column, index) => `min(${move.quote(column)}) AS k${index}`)
  const groups = await move.sample<Record<string, string>>(
    `SELECT ${cells.join(', ')}, min(${row}) AS content, count(*) AS copies FROM ${move.name} GROUP BY SHA2(${row}, 256) HAVING count(*) > 1`,
    Math.min(size, GROUPS_PER_BATCH),
  )
  let removed = 0
  for (const group of groups) {
    const isSame = [
      ...key.map((column, index) => sql`${sql.id(column)} = ${group[`k${index}`]}`),
      sql`${sql.raw(row)} = ${group.content}`,
    ]
    const where = sql.join(isSame, sql` AND `)
    removed += await database.transaction(async (transaction) => {
      // Counted again under a lock, since the server may have rewritten them meanwhile.
      const copies = await transaction.rows(
        sql`SELECT 1 FROM ${sql.id(move.table)} WHERE ${where} FOR UPDATE`,
      )
      return transaction.change(
        sql`DELETE FROM ${sql.id(move.table)} WHERE ${where} LIMIT ${Math.max(0, copies.length - 1)}`,
      )
    })
  }
  return removed
}

function postgresRemoval({ name }: Move, row: string, limit = ''): string {
  return `DELETE FROM ${name} WHERE ctid IN (SELECT ctid FROM (SELECT ctid, row_number() OVER (PARTITION BY ${row}) AS copy FROM ${name}) numbered WHERE copy > 1${limit})`
}

/** Exact duplicates are removed, and any other conflict is an obstacle. No step is needed where an older key rules both out. */
export function duplicateSteps(move: Move, plans: ColumnPlan[], key: IndexLayout): Step[] {
  const columns = columnsOf(key)
  const isSource = (column: string) => plans.some(({ data }) => data.source === column)
  const isImplied = move.found.indexes.some(
    (index) =>
      isUnique(index) &&
      !index.isInvalid &&
      isWithin(
        columnsOf(index).filter((each) => !isSource(each)),
        columns,
      ),
  )
  if (isImplied) return []

  const values = valuesOf(move, plans)
  const row = fingerprint(move, [...values.values()])
  const keyValues = key.columns.flatMap((part, index) => {
    const [value, length] = [values.get(columns[index] as string), /\((\d+)\)$/.exec(part)?.[1]]
    return value ? (length ? `left(${value}, ${length})` : value) : []
  })
  const groups = `SELECT ${keyValues.map((value, index) => `${value} AS k${index}`).join(', ')} FROM ${move.name} GROUP BY ${keyValues.map((_, index) => index + 1).join(', ')}`
  return [
    {
      table: move.table,
      summary: `Keep one of each set of identical rows, for the key on (${columns.join(', ')})`,
      statements: move.isMysql ? [] : [[postgresRemoval(move, row)]],
      blocks: 'never',
      isNeeded: async () => (await move.sample(`${groups} HAVING count(*) > 1`)).length > 0,
      async batch(_after, size) {
        const rows = await removeCopies(move, columns, row, size)
        return { rows, next: rows > 0 ? [] : undefined }
      },
      async obstacle() {
        const query = `${groups} HAVING count(DISTINCT ${row}) > 1`
        const conflicts = await move.sample<object>(query, CONFLICTS_SHOWN)
        if (conflicts.length === 0) return undefined
        const examples = conflicts.map((each) => `(${Object.values(each).join(', ')})`).join(', ')
        return `${move.table} has different rows that its new key takes for the same, such as ${examples}. Keep one of each. To list them: ${query}`
      },
    },
  ]
}
