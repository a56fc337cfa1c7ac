import { defaultSettings } from '../config/settings'
import type { Call } from '../deployment/call'
import { findHost } from '../deployment/hosts'
import type { TableRows } from '../generated/types'
import { changeThroughNodeOrSql } from '../nodes/running-nodes'
import { outOfReach } from '../personal-data/all-kinds'
import { countRows, type Removal, removeUserRows } from '../personal-data/removal'
import { codeOf } from '../support/errors'
import { type BareJid, formatBareJid } from '../xmpp/jid'

async function sumOver(
  removals: Removal[],
  work: (removal: Removal) => Promise<TableRows[]>,
): Promise<Map<string, number>> {
  const totals = new Map<string, number>()
  for (const removal of removals) {
    for (const { table, rows } of await work(removal)) totals.set(table, (totals.get(table) ?? 0) + rows)
  }
  return totals
}

/** The user may be of any domain, and have rows in any pool: a visitor from elsewhere writes in rooms too. */
export async function erase(call: Call, user: BareJid, dryRun: boolean): Promise<TableRows[]> {
  const { deployment, warn } = call
  const host = await findHost(deployment, user.domain)
  const settings = host?.settings ?? defaultSettings
  const missed = outOfReach(deployment.config, settings)
  if (missed) warn(missed)
  const removals = (await deployment.allDatabases()).map((database) => ({
    database,
    subject: { user, erase: true },
    settings,
    warn,
  }))

  if (dryRun) return toList(await sumOver(removals, countRows))

  let countedBefore = new Map<string, number>()
  const removed = await changeThroughNodeOrSql<Map<string, number> | undefined>(call, {
    async onNode(client) {
      // The node does not say what it removes.
      countedBefore = await sumOver(removals, countRows)
      await client.call('account.removeUser', { user: formatBareJid(user) }).catch((error) => {
        if (codeOf(error) !== 'not_allowed') throw error
      })
      warn("A room that is open on a node keeps its own copy of the user's affiliation, until it is closed.")
      return undefined
    },
    inDatabase: () => sumOver(removals, removeUserRows),
    unnoticed: "keeps the user's sessions, and its copy of any open room",
  })
  return toList(removed ?? new Map([...(await sumOver(removals, removeUserRows)), ...countedBefore]))
}

function toList(totals: Map<string, number>): TableRows[] {
  return [...totals].map(([table, rows]) => ({ table, rows }))
}
