import { sql } from 'kysely'
import type { Condition } from '../db/engine'
import type { Call } from '../deployment/call'
import { OPEN_ROOMS } from '../personal-data/leftovers'
import { parseMicroseconds } from '../support/time'
import { formatBareJid } from '../xmpp/jid'
import type { Selection } from './selection'

const tables = [
  { table: 'inbox', user: 'luser', domain: 'lserver', room: 'remote_bare_jid' },
  { table: 'offline_message', user: 'username', domain: 'server', room: undefined },
]

async function ofSelection(
  { database, stores, owners }: Selection,
  { table, user, domain, room }: (typeof tables)[number],
): Promise<Condition | undefined> {
  const { jid, territory } = owners
  if (territory) return sql`${sql.ref(domain)} IN (${sql.join(territory.domains)})`
  if (!jid) return sql`1 = 1`
  if (stores[0]?.kind === 'pm') return database.matching(table, { [domain]: jid.domain, [user]: jid.user })
  return room ? database.matching(table, { [room]: formatBareJid(jid) }) : undefined
}

/** A purge trims only the archive. This says where text of that age is left, and how to remove it. */
export async function warnOfOlderText(
  { deployment, warn }: Call,
  selection: Selection,
  before: string,
): Promise<void> {
  const { database, stores } = selection
  const catalog = await database.catalog()
  const cutoff = parseMicroseconds(before)
  for (const columns of tables) {
    const { table } = columns
    const where = catalog.get(table)?.has('timestamp') && (await ofSelection(selection, columns))
    const rows = where
      ? await (await database.forScanOf(table)).count(
          table,
          sql`${where} AND ${sql.ref('timestamp')} < ${cutoff}`,
        )
      : 0
    if (rows === 0) continue
    const command = table === 'inbox' ? '' : ', or run `ctl offline deleteOldMessages`'
    warn(
      `Text from before the cutoff stays in ${table}: ${rows}. To remove it, delete those owners' rows whose timestamp is below ${cutoff}${command}.`,
    )
  }
  if (!deployment.isEmbedded && stores.some(({ kind }) => kind === 'muc')) warn(OPEN_ROOMS)
}
