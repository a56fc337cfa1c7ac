// One domain's rows, by the same declarations that its removal uses.
import { sql } from 'kysely'
import type { HostSettings } from '../../../formats/config/settings'
import type { Territory } from '../../../formats/xmpp/territory'
import type { TableRows } from '../../../generated/types'
import { CtlError } from '../../../support/errors'
import type { Database } from '../database'
import type { Condition } from '../engines/engine'
import { dataKinds } from '../owned-rows/all-kinds'
import { scopeOf } from '../owned-rows/removal'
import { either, narrowed, type Rows } from '../owned-rows/scope'
import { ARCHIVE_NAMES, references } from './references'

export interface Tenant {
  domain: string
  territory: Territory
  settings: HostSettings
}

export interface DomainRows {
  /** A table that is not in it has none. */
  whereOf: Map<string, Condition>
  /** What its users have in other domains' rooms and nodes, which is of no use without those. */
  countLeftOut(): Promise<TableRows[]>
}

const list = (columns: string[]) => sql.join(columns.map((column) => sql.id(column)))
const keysIn = (rows: NonNullable<Rows>, columns: string[]) =>
  sql`(SELECT ${list(columns)} FROM ${sql.id(rows.table)} WHERE ${rows.where})`

export async function domainRows(
  database: Database,
  { domain, territory, settings }: Tenant,
): Promise<DomainRows> {
  const scope = await scopeOf({ database, subject: territory, settings, warn() {} }, true)
  if ((scope.has('users') && !scope.has('users', 'server')) || scope.has('smart_markers', 'from_jid'))
    throw new CtlError(
      'column_missing',
      'Tables from before 5.1.0 do not name the domain of every row. Leave out --domain, or run `ctl database upgrade` first.',
    )

  const declared = new Map<string, Rows>()
  for (const kind of dataKinds)
    for (const rows of await kind.rows(scope))
      if (rows) declared.set(rows.table, either(declared.get(rows.table), rows))
  for (const table of ['domain_settings', 'domain_admins'])
    declared.set(table, await scope.matching(table, { domain }))

  const chosen = new Map(declared)
  for (const { child, columns, parent, key } of references) {
    const [children, parents] = [declared.get(child), declared.get(parent)]
    if (!children || !scope.has(child, columns[0])) continue
    // The archive needs the name of everyone that it mentions, whatever their domain.
    if (parent === ARCHIVE_NAMES)
      chosen.set(
        parent,
        either(chosen.get(parent), { table: parent, where: sql`id IN ${keysIn(children, columns)}` }),
      )
    else chosen.set(child, parents && narrowed(children, sql`(${list(columns)}) IN ${keysIn(parents, key)}`))
  }

  const count = async (rows: Rows) => (rows ? database.count(rows.table, rows.where) : 0)
  return {
    whereOf: new Map([...chosen].flatMap(([table, rows]) => (rows ? [[table, rows.where]] : []))),
    async countLeftOut() {
      const counts = []
      for (const [table, rows] of declared)
        if (table !== ARCHIVE_NAMES && chosen.get(table) !== rows)
          counts.push({ table, rows: (await count(rows)) - (await count(chosen.get(table))) })
      return counts.filter(({ rows }) => rows > 0)
    },
  }
}
