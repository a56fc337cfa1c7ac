import { sql } from 'kysely'
import type { Datum } from '../../../formats/xep0227/user-data'
import { writeXml } from '../../../formats/xmpp/xml'
import { codeOf } from '../../../support/errors'
import { chunksOf, groupBy } from '../../../support/lists'
import type { Database } from '../database'
import { type NewRow, type Owner, rowsOf } from './new-rows'
import { ownedRows } from './owned'

export interface Additions {
  added: Datum[]
  existing: Datum[]
  refused: { datum: Datum; reason: string }[]
}

const keyColumns = {
  contacts: ['rosterusers', 'jid'],
  subscriptionRequests: ['rosterusers', 'jid'],
  privateStorage: ['private_storage', 'namespace'],
  privacyLists: ['privacy_list', 'name'],
} as const

/** What the user has of one kind, in the terms of `keyOf`. */
async function storedKeys(database: Database, owner: Owner, kind: Datum['kind']): Promise<string[]> {
  if (kind === 'vCards') return (await ownedRows(database, 'vcard', owner, 'username')).map(() => '')
  if (kind === 'offlineMessages') {
    const rows = await ownedRows(database, 'offline_message', owner, 'timestamp', 'from_jid', 'packet')
    return rows.flatMap((row) => [`${row.timestamp} ${row.from_jid}`, `${row.packet}`])
  }
  const [table, column] = keyColumns[kind]
  return (await ownedRows(database, table, owner, column)).map((row) => `${row[column]}`)
}

function keyOf(datum: Datum): string {
  if (datum.kind !== 'offlineMessages') return datum.key
  return datum.time === undefined ? writeXml(datum.stanza) : `${datum.time} ${datum.from}`
}

const isInRoster = ({ kind }: Datum): boolean => kind === 'contacts' || kind === 'subscriptionRequests'

/** What must be written together: a contact and then their request, or one datum. */
function unitsOf(data: Datum[]): Datum[][] {
  const contactsFirst = data.toSorted((a, b) => Number(b.kind === 'contacts') - Number(a.kind === 'contacts'))
  return [...groupBy(contactsFirst, (datum) => (isInRoster(datum) ? datum.key : datum)).values()]
}

async function insert(database: Database, rows: NewRow[]): Promise<void> {
  for (const [table, group] of groupBy(rows, (each) => each.table)) {
    for (const chunk of chunksOf(group, 200)) {
      const columns = Object.keys(chunk[0]?.row ?? {})
      const values = chunk.map(({ row }) => sql`(${sql.join(columns.map((column) => row[column]))})`)
      await database.change(
        sql`INSERT INTO ${sql.id(table)} (${sql.join(columns.map((column) => sql.id(column)))}) VALUES ${sql.join(values)}`,
      )
    }
  }
}

async function addMissing(
  database: Database,
  owner: Owner,
  data: Datum[],
  dryRun: boolean,
): Promise<Additions> {
  const result: Additions = { added: [], existing: [], refused: [] }
  for (const [kind, group] of groupBy(data, (datum) => datum.kind)) {
    const stored = new Set(await storedKeys(database, owner, kind))
    const hasDefault =
      kind === 'privacyLists' && (await ownedRows(database, 'privacy_default_list', owner, 'name')).length > 0
    for (const datum of group) {
      if (stored.has(keyOf(datum))) result.existing.push(datum)
      else if (hasDefault && datum.kind === 'privacyLists' && datum.list.isDefault)
        result.refused.push({ datum, reason: 'the account has another default list' })
      else result.added.push(datum)
    }
  }
  if (dryRun) return result
  await insert(
    database,
    unitsOf(result.added).flatMap((unit) => rowsOf(owner, unit)),
  )
  // Without a stored version, the user's clients fetch the roster again.
  if (result.added.some(isInRoster))
    await database.change(
      sql`DELETE FROM roster_version WHERE ${await database.matching('roster_version', owner)}`,
    )
  return result
}

/** By error code. The database's own words may quote somebody's data. */
const refusals: Record<string, string> = {
  duplicate_key: 'this database ignores case and accents, and takes it or one of its groups for another',
  database_error: 'the database refused it, as it does a text that is too long for its column',
}

/** Adds what the user does not have yet. Nothing that is there is changed. */
export async function addUserData(
  database: Database,
  owner: Owner,
  data: Datum[],
  dryRun: boolean,
): Promise<Additions> {
  if (dryRun || data.length === 0) return addMissing(database, owner, data, true)
  try {
    // Offline messages have no key that would stop two imports from both adding them.
    return await database.transaction(
      (transaction) => addMissing(transaction, owner, data, false),
      'an XEP-0227 import',
    )
  } catch (error) {
    const reason = refusals[codeOf(error) ?? '']
    if (!reason) throw error
    const units = unitsOf(data)
    if (units.length === 1)
      return { added: [], existing: [], refused: data.map((datum) => ({ datum, reason })) }
    const results: Additions[] = []
    for (const unit of units) results.push(await addUserData(database, owner, unit, false))
    return {
      added: results.flatMap(({ added }) => added),
      existing: results.flatMap(({ existing }) => existing),
      refused: results.flatMap(({ refused }) => refused),
    }
  }
}
