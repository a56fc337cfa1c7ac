// A domain's rows join those of others, so they get their numbers from the target, as new rows do.
import { sql } from 'kysely'
import type { Cell } from '../../../formats/backup/rows'
import { CtlError } from '../../../support/errors'
import { chunksOf, groupBy } from '../../../support/lists'
import type { Database } from '../database'
import type { Condition } from '../engines/engine'
import { insertNew } from '../insert-rows'
import type { Int64 } from '../tables'
import { ARCHIVE_NAMES, references } from './references'
import { namesOf, type Shape } from './table-shapes'

export class Renumbering {
  /** By table, from the source's number to the target's. */
  private readonly numbers = new Map<string, Map<string, string>>()

  constructor(private readonly database: Database) {}

  /** The target may know some of these names already, such as a sender's from another domain. */
  async adoptNames(shape: Shape, rows: Cell[][]): Promise<void> {
    const numbers = this.numbersIn(ARCHIVE_NAMES)
    const named = rows.map((cells) =>
      Object.fromEntries(namesOf(shape).map((name, index) => [name, `${cells[index]}`])),
    )
    for (const [server, all] of groupBy(named, (row) => `${row.server}`)) {
      for (const group of chunksOf(all, 500)) {
        const lookUp = async () => {
          const found = await this.database.query
            .selectFrom(ARCHIVE_NAMES)
            .selectAll()
            .where('server', '=', server)
            .where(
              'user_name',
              'in',
              group.map((row) => `${row.user_name}`),
            )
            .execute()
          return new Map(found.map(({ user_name, id }) => [`${user_name}`, `${id}`]))
        }
        const known = await lookUp()
        await insertNew(
          this.database,
          ARCHIVE_NAMES,
          group
            .filter((row) => !known.has(`${row.user_name}`))
            .map(({ user_name }) => ({ server, user_name })),
        )
        const now = await lookUp()
        for (const { id, user_name } of group) {
          const number = now.get(`${user_name}`)
          if (!number)
            throw new CtlError(
              'database_busy',
              `${user_name}@${server} got an archive meanwhile. Run this again.`,
            )
          numbers.set(`${id}`, number)
        }
      }
    }
  }

  /** `old` are the numbers that the rows of `where` had, in the order of their insertion, which the new ones follow. */
  async learn({ name, serial }: Shape, old: string[], where: Condition): Promise<void> {
    if (!serial || old.length === 0) return
    const rows = await this.database.rows(
      sql<{
        number: Int64
      }>`SELECT ${sql.id(serial)} AS number FROM ${sql.id(name)} WHERE ${where} ORDER BY 1`,
    )
    for (const [index, number] of old.entries()) this.numbersIn(name).set(number, `${rows[index]?.number}`)
  }

  /** Gives a function that puts the new numbers in a row of that table. */
  referrer(shape: Shape): (cells: Cell[]) => Cell[] {
    const own = references.filter(
      ({ child, columns }) =>
        child === shape.name && columns.length === 1 && namesOf(shape).includes(`${columns[0]}`),
    )
    const places = own.map((reference) => ({
      ...reference,
      index: namesOf(shape).indexOf(`${reference.columns[0]}`),
    }))
    return (cells) => {
      for (const { parent, index, isMention } of places) {
        const number = this.numbersIn(parent).get(`${cells[index]}`)
        if (!number && !isMention)
          throw new CtlError('backup_damaged', `A row of ${shape.name} refers to one that ${parent} lacks.`)
        // A sender whose name was gone must not become whoever has that number here.
        cells[index] &&= Buffer.from(number ?? '0')
      }
      return cells
    }
  }

  private numbersIn(table: string): Map<string, string> {
    const numbers = this.numbers.get(table) ?? new Map()
    this.numbers.set(table, numbers)
    return numbers
  }
}
