import { sql } from 'kysely'
import type { Call } from '../deployment/call'
import { OPEN_ROOMS } from '../personal-data/leftovers'
import { scopeOf, sumOver } from '../personal-data/removal'
import type { RemovalPlan } from '../personal-data/remove-person'
import { narrowed } from '../personal-data/scope'
import { formatBareJid } from '../xmpp/jid'

/** Says what an erasure leaves of the person's text, and how to remove it. Gives whether SQL has any. */
export async function warnOfCopies(
  { warn }: Call,
  { jid, removals, traces, cluster }: RemovalPlan,
): Promise<boolean> {
  const name = formatBareJid(jid)
  const copies = await sumOver(removals, async (removal) => {
    const scope = await scopeOf(removal, true)
    const selections = [
      [
        await scope.matching('inbox', { remote_bare_jid: name }),
        await scope.owned('inbox', 'lserver', 'luser'),
      ],
      [
        await scope.fromJid('offline_message', 'from_jid', jid),
        await scope.owned('offline_message', 'server', 'username'),
      ],
    ]
    const counts = []
    for (const [ofPerson, own] of selections) {
      const rows = own && narrowed(ofPerson, sql`NOT ${own.where}`)
      if (rows)
        counts.push({
          table: rows.table,
          rows: await (await removal.database.forScanOf(rows.table)).count(rows.table, rows.where),
        })
    }
    return counts
  })
  for (const { table, rows } of copies) {
    const which =
      table === 'inbox' ? `whose remote_bare_jid is ${name}` : `whose from_jid is ${name}, with any resource`
    warn(`Other people's copies stay in ${table}: ${rows}. To remove them too, delete its rows ${which}.`)
  }
  const had = (...tables: string[]) => traces.some(({ table }) => tables.includes(table))
  if (had('mam_message'))
    warn(
      `Other people's archives keep their conversations with ${name}. \`ctl mam purge --user\` trims one person's archive.`,
    )
  if (had('mam_muc_message', 'muc_room_aff') && (cluster.groups.length > 0 || cluster.silence))
    warn(`${OPEN_ROOMS} Until then it keeps the user's affiliation too.`)
  return copies.length > 0
}
