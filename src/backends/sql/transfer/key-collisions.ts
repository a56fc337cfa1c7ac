// MySQL's keys ignore case, accents, final spaces and all beyond a prefix. Only the server knows exactly how.
import { sql } from 'kysely'
import { type Cell, joinRows, writeRow } from '../../../formats/backup/rows'
import { columnDefinition, quote } from '../layouts/ddl'
import { type ColumnLayout, columnIn, columnsOf, isUnique, type TableLayout } from '../layouts/layout'
import { type Line, run } from './long-transaction'
import { namesOf, type Shape } from './table-shapes'
import { writeTable } from './write-table'

const TRIAL = 'ctl_keys'
const SHOWN = 20

export interface KeyTrial {
  add(rows: Cell[][]): Promise<void>
  /** Each is the keys, as they are spelt, of rows that would collide. */
  finish(): Promise<{ key: string[]; rows: string }[]>
}

/** Collects a table's keys in a temporary table. Undefined if it has no key that could join different rows. */
export async function tryKeys(line: Line, shape: Shape, layout: TableLayout): Promise<KeyTrial | undefined> {
  const { database } = line
  const isText = (name: string) => /^(var)?char|text$/.test(`${columnIn(layout, name)?.type}`)
  const keys = layout.indexes.filter(
    (index) =>
      isUnique(index) &&
      columnsOf(index).some(isText) &&
      columnsOf(index).every((name) => namesOf(shape).includes(name)),
  )
  if (database.kind !== 'mysql' || keys.length === 0) return undefined

  const places = shape.columns.flatMap(({ name }, index) =>
    keys.some((key) => columnsOf(key).includes(name)) ? index : [],
  )
  const pick = <Item>(items: Item[]) => places.map((index) => items[index] as Item)
  const trial = { name: TRIAL, columns: pick(shape.columns), kinds: pick(shape.kinds) }
  const definitions = namesOf(trial).map((name) => {
    const { type, collation } = columnIn(layout, name) as ColumnLayout
    return columnDefinition('mysql', { name, type, collation, nullable: true })
  })
  await run(database, [
    `CREATE TEMPORARY TABLE ${TRIAL} (${definitions.join(', ')}) CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci`,
  ])
  return {
    async add(rows) {
      await writeTable(line, trial, [joinRows(rows.map((cells) => writeRow(pick(cells), trial.kinds)))])
    },
    async finish() {
      const collisions = []
      for (const key of keys) {
        const parts = key.columns.map((part) =>
          part.replace(/^(\w+)(?:\((\d+)\))?$/, (_all, name, length) =>
            length ? `left(${quote('mysql', name)}, ${length})` : quote('mysql', name),
          ),
        )
        const spelt = `CONCAT_WS(' ', ${columnsOf(key)
          .map((name) => `CONVERT(${quote('mysql', name)} USING utf8mb4)`)
          .join(', ')})`
        const groups = await database.rows(
          sql.raw<{ spellings: string }>(
            `SELECT GROUP_CONCAT(${spelt} SEPARATOR '; ') AS spellings FROM ${TRIAL} GROUP BY ${parts.join(', ')} HAVING count(*) > 1 LIMIT ${SHOWN}`,
          ),
        )
        collisions.push(...groups.map(({ spellings }) => ({ key: columnsOf(key), rows: `${spellings}` })))
      }
      await run(database, [`DROP TEMPORARY TABLE ${TRIAL}`])
      return collisions
    },
  }
}
