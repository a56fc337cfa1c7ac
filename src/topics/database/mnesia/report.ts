import type { BackupTable } from '../../../formats/mnesia/backup'
import { tableReaders, transientTables } from '../../../formats/mnesia/tables'
import type { MnesiaRecordResult } from '../../../generated/types'
import { byCodePoint, counted } from '../../../support/words'

/** Keeps memory bounded when every record has the same problem. */
const MAX_PROBLEMS_LISTED = 100_000

interface TableCounts {
  table: string
  records: number
  imported: number
  existing: number
  failed: number
}

interface Problem {
  table: string
  /** The user or the room. Null if the problem is the whole table's, or the record's key is unreadable. */
  owner: string | null
  reason: string
}

function whyUnread({ name, fields }: BackupTable): string | undefined {
  const known = tableReaders.get(name)?.fields
  if (!known) return 'ctl does not import this table'
  return `${known}` === `${fields}`
    ? undefined
    : `its fields are ${fields.join(', ')}, but ctl knows ${known.join(', ')}`
}

/** What became of each table of a backup. */
export class Report {
  readonly tables: TableCounts[] = []
  readonly passedOver: { table: string; records: number }[] = []
  readonly problems: Problem[] = []
  /** The tables whose records are to be imported. */
  readonly readable = new Map<string, TableCounts>()

  constructor(found: BackupTable[]) {
    for (const each of found.toSorted((a, b) => byCodePoint(a.name, b.name))) {
      const { name: table, records } = each
      const reason = whyUnread(each)
      if (transientTables.has(table) || (reason && records === 0)) {
        this.passedOver.push({ table, records })
        continue
      }
      const counts = { table, records, imported: 0, existing: 0, failed: reason ? records : 0 }
      this.tables.push(counts)
      if (reason)
        this.problems.push({
          table,
          owner: null,
          reason: `${counted(records, 'record')} left out: ${reason}`,
        })
      else this.readable.set(table, counts)
    }
  }

  add(table: string, owner: string | null, { outcome, problem }: MnesiaRecordResult): void {
    const counts = this.readable.get(table)
    if (counts) counts[outcome]++
    if (problem && this.problems.length < MAX_PROBLEMS_LISTED)
      this.problems.push({ table, owner, reason: problem })
  }
}
