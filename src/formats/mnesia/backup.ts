// A backup is a disk_log of a header, a `schema` record for each table, and then the tables' records.
import type { RereadableFile } from '../../support/rereadable-file'
import { Tag } from '../erlang/tags'
import { parseTerm } from '../erlang/term'
import { TermReader } from '../erlang/term-reader'
import { tooDeep, Unreadable } from '../xmpp/payload-limits'
import { damaged, type LogItem, notABackup, readLog } from './disk-log'

const FORMAT_VERSION = '1.2'
const RECORDS_PER_TURN = 10_000

export interface BackupTable {
  name: string
  /** As the backup's own schema names them. */
  fields: string[]
  records: number
}

/** Each record starts with the name of its table. */
export function tableOf(record: Buffer): string | undefined {
  if (record.length < 4 || record[1] !== Tag.smallTuple) return undefined
  return new TermReader(record, 3, record.length).atom()
}

function checkHeader(file: RereadableFile, { bytes }: LogItem): void {
  const [, kind, version] = tableOf(bytes) === 'log_header' ? parseTerm(bytes).items() : []
  if (!kind?.isAtom('backup_log')) throw notABackup(file, ' It is another log of Erlang terms.')
  if (version?.listedText() !== FORMAT_VERSION)
    throw notABackup(file, ` Its format is not version ${FORMAT_VERSION}.`)
}

function addRecord(tables: Map<string, BackupTable>, record: Buffer): void {
  const owner = tableOf(record)
  if (owner === 'schema') {
    const [name, properties] = parseTerm(record).record('schema', 2)
    const fields = properties.properties().get('attributes')?.list() ?? []
    if (tables.has(name.atom())) throw new Unreadable('a table is declared twice')
    tables.set(name.atom(), { name: name.atom(), fields: fields.map((field) => field.atom()), records: 0 })
    return
  }
  const table = tables.get(owner ?? '')
  if (!table) throw new Unreadable('a record belongs to no table of the schema')
  table.records++
  try {
    parseTerm(record)
  } catch (error) {
    // A user can store such a vCard. It is reported later, and must not hold up everyone else.
    if (error !== tooDeep) throw error
  }
}

/** Reads the whole file, and refuses it unless every record is whole. */
export async function surveyBackup(file: RereadableFile): Promise<BackupTable[]> {
  const tables = new Map<string, BackupTable>()
  let count = 0
  for (const item of readLog(file)) {
    try {
      if (count++ === 0) checkHeader(file, item)
      else addRecord(tables, item.bytes)
    } catch (error) {
      throw error instanceof Unreadable ? damaged(file, item.offset, error.reason) : error
    }
    // Signals are heard only when the event loop turns.
    if (count % RECORDS_PER_TURN === 0) await new Promise(setImmediate)
  }
  if (!tables.delete('schema')) throw damaged(file, file.size, 'its schema is not whole')
  return [...tables.values()]
}

export function* recordsOf(
  file: RereadableFile,
  tables: Set<string>,
): Generator<LogItem & { table: string }> {
  for (const item of readLog(file)) {
    const table = tableOf(item.bytes)
    if (table && tables.has(table)) yield { ...item, table }
  }
}
