import { sql } from 'kysely'
import { senderOf } from '../../../formats/archive/sender/find-sender'
import { type ArchiveKind, archiveTables } from '../../../formats/archive/settings'
import { type BareJid, formatBareJid, tryParseJid } from '../../../formats/xmpp/jid'
import { CtlError, codeOf } from '../../../support/errors'
import type { AddOptions, NewMessage } from '../../archive-store'
import type { Database } from '../database'
import { insertFresh, insertNew } from '../insert-rows'
import type { Int64 } from '../tables'
import type { ArchiveTable, Position } from './archive-table'
import { numbersOf } from './sql-owners'
import type { JidFormatOf } from './sql-reader'
import { toColumns } from './sql-rows'

interface Target {
  kind: ArchiveKind
  database: Database
  table: ArchiveTable
  jidFormatOf: JidFormatOf
}

/** An export from before the sender migration has no senders. A room's own notices count as the room's. */
function senderFor({ kind, table }: Target, message: NewMessage): BareJid | undefined {
  if (kind === 'pm') return undefined
  const column = table.columns.get('sender_id')
  if (message.with || !column || Number(column.nullable)) return message.with
  const found = senderOf(message.payload)
  return (typeof found === 'string' && tryParseJid(found)) || message.owner
}

/** Leaves out the columns that an older version lacks, but only if that loses nothing. */
function fitted({ kind, table }: Target, rows: Record<string, unknown>[]): string[] {
  const columns = Object.keys(rows[0] ?? {})
  const needed = columns.find((column) => !table.columns.has(column) && rows.some((row) => row[column]))
  if (needed)
    throw new CtlError(
      'column_missing',
      `${archiveTables[kind].table} has no ${needed}, which these messages need. Run \`ctl database upgrade\` first.`,
    )
  return columns.filter((column) => table.columns.has(column))
}

async function numbering(
  database: Database,
  jids: BareJid[],
  dryRun: boolean,
): Promise<(jid: BareJid) => number> {
  const numbers = await numbersOf(database, jids, !dryRun)
  return (jid) => {
    const name = formatBareJid(jid)
    // A dry run creates no archive, so a new one gets a number that no row has.
    if (dryRun && !numbers.has(name)) numbers.set(name, -numbers.size - 1)
    const number = numbers.get(name)
    if (number === undefined)
      throw new CtlError('name_too_long', `This database cannot hold the name ${name}.`)
    return number
  }
}

async function presentOf({ database, table }: Target, keys: Position[]): Promise<Set<string>> {
  const present = new Set<string>()
  for (const some of table.exactly(keys)) {
    const rows = sql<{
      archive: number
      id: Int64
    }>`SELECT ${table.owner} AS archive, id FROM ${table.table} WHERE ${some}`
    for (const { archive, id } of await database.rows(rows)) present.add(`${archive}/${id}`)
  }
  return present
}

/** `messages` are of one domain. Gives how many were not there yet. */
export async function addMessages(
  target: Target,
  messages: NewMessage[],
  { dryRun, after }: AddOptions,
): Promise<number> {
  const { kind, database } = target
  if (!messages[0]) return 0
  const jidFormat = await target.jidFormatOf(messages[0].owner.domain)
  if (!jidFormat)
    throw new CtlError(
      'unsupported_archive',
      'The config has a db_jid_format of its own, which ctl cannot write.',
    )

  const senders = messages.map((message) => senderFor(target, message))
  const names = new Set([
    ...messages.map(({ owner }) => owner),
    ...senders.filter((jid) => jid !== undefined),
  ])
  const numberOf = await numbering(database, [...names], dryRun)
  const keys = messages.map(({ owner, id }) => ({ archive: numberOf(owner), id }))
  const all = messages.map((message, index) => {
    const [{ archive }, sender] = [keys[index] as Position, senders[index]]
    return toColumns(kind, message, { archive, sender: sender ? numberOf(sender) : null, jidFormat })
  })

  await after
  const seen = await presentOf(target, keys)
  const rows = all.filter((_, index) => {
    const { archive, id } = keys[index] as Position
    return seen.size < seen.add(`${archive}/${id}`).size
  })
  const fitting = fitted(target, rows)
  if (dryRun || rows.length === 0) return rows.length
  const insert = (how: typeof insertFresh) =>
    database.transaction((transaction) => how(transaction, archiveTables[kind].table, rows, fitting))
  // COPY also refuses a table with row security.
  await insert(insertFresh).catch((error) =>
    ['duplicate_key', 'database_error'].includes(codeOf(error) ?? '')
      ? insert(insertNew)
      : Promise.reject(error),
  )
  return rows.length
}
