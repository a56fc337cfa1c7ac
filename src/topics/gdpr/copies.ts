import { countCopiesWithOthers } from '../../backends/sql/owned-rows/message-copies'
import { sumOver } from '../../backends/sql/owned-rows/removal'
import type { Call } from '../../deployment/call'
import { OPEN_ROOMS } from '../../deployment/personal-data/leftovers'
import type { RemovalPlan } from '../../deployment/personal-data/remove-person'
import { type ArchiveKind, archiveTables } from '../../formats/archive/settings'
import { formatBareJid } from '../../formats/xmpp/jid'

/** Says what an erasure leaves of the person's text, and how to remove it. Gives whether SQL has any. */
export async function warnOfCopies(
  { warn }: Call,
  { jid, holdings: { removals, archives }, traces, cluster }: RemovalPlan,
): Promise<boolean> {
  const name = formatBareJid(jid)
  const copies = await sumOver(removals, (removal) => countCopiesWithOthers(removal, jid))
  for (const { table, rows } of copies) {
    const which =
      table === 'inbox' ? `whose remote_bare_jid is ${name}` : `whose from_jid is ${name}, with any resource`
    warn(`Other people's copies stay in ${table}: ${rows}. To remove them too, delete its rows ${which}.`)
  }
  const had = (...tables: string[]) => traces.some(({ table }) => tables.includes(table))
  const tablesOf = (kind: ArchiveKind) => [
    archiveTables[kind].table,
    ...archives.filter((store) => store.kind === kind).map(({ table }) => table),
  ]
  if (had(...tablesOf('pm')))
    warn(
      `Other people's archives keep their conversations with ${name}. \`ctl mam purge --user\` trims one person's archive.`,
    )
  if (had(...tablesOf('muc'), 'muc_room_aff') && (cluster.groups.length > 0 || cluster.silence))
    warn(`${OPEN_ROOMS} Until then it keeps the user's affiliation too.`)
  return copies.length > 0
}
