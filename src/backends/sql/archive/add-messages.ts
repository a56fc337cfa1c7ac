import { sql } from 'kysely'
import { senderOf } from '../../../formats/archive/sender/find-sender'
import { type ArchiveKind, archiveTables } from '../../../formats/archive/settings'
import { type BareJid, formatBareJid, tryParseJid } from '../../../formats/xmpp/jid'
import { CtlError } from '../../../support/errors'
import type { NewMessage } from '../../archive-store'
import { insertNew } from '../bulk'
import type { Database } from '../database'
import type { Int64 } from '../tables'
import type { ArchiveTable } from './archive-table'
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
function fitted({ kind, table }: Target, row: Record<string, unknown>): Record<string, unknown> {
  for (const [column, value] of Object.entries(row)) {
    if (table.columns.has(column)) continue
    if (value)
      throw new CtlError(
        'column_missing',
        `${archiveTables[kind].table} has no ${column}, which these messages need. Run \`ctl database upgrade\` first.`,
      )
    delete row[column]
  }
  return row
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

/** `messages` are of one domain. Gives how many were not there yet. */
export async function addMessages(target: Target, messages: NewMessage[], dryRun: boolean): Promise<number> {
  const { kind, database, table } = target
  if (!messages[0]) return 0
  const jidFormat = await target.jidFormatOf(messages[0].owner.domain)
  if (!jidFormat)
    throw new CtlError(
      'unsupported_archive',
      'The config has a db_jid_format of its own, which ctl cannot write.',
    )

  const senders = messages.map((message) => senderFor(target, message))
  const numberOf = await numbering(
    database,
    [...messages.map(({ owner }) => owner), ...senders.flatMap((jid) => jid ?? [])],
    dryRun,
  )
  const present = await database.rows(sql<{ archive: number; id: Int64 }>`
    SELECT ${table.owner} AS archive, id FROM ${table.table}
    WHERE ${table.among([...new Set(messages.map(({ owner }) => numberOf(owner)))])}
      AND id IN (${sql.raw(messages.map(({ id }) => BigInt(id)).join())})`)
  const seen = new Set(present.map(({ archive, id }) => `${archive}/${id}`))
  const rows = messages.flatMap((message, index) => {
    const [archive, sender] = [numberOf(message.owner), senders[index]]
    if (seen.size === seen.add(`${archive}/${message.id}`).size) return []
    return [
      fitted(
        target,
        toColumns(kind, message, { archive, sender: sender ? numberOf(sender) : null, jidFormat }),
      ),
    ]
  })
  if (!dryRun && rows.length > 0)
    await database.transaction((transaction) => insertNew(transaction, archiveTables[kind].table, rows))
  return rows.length
}
