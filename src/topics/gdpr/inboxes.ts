import {
  clearInboxTexts,
  findInboxTexts,
  type RoomsElsewhere,
} from '../../backends/sql/owned-rows/inbox-texts'
import { scopeOf } from '../../backends/sql/owned-rows/removal'
import type { Holdings } from '../../deployment/personal-data/holdings'
import { groupchatOf } from '../../deployment/personal-data/standalone-archives'
import { formatBareJid, splitJid } from '../../formats/xmpp/jid'

async function roomsOutsideSql({ archives, person }: Holdings): Promise<RoomsElsewhere> {
  const rooms: RoomsElsewhere = new Map()
  for await (const { messages } of groupchatOf(archives, person)) {
    for (const { id, from } of messages) {
      const occupant = splitJid(from)
      const { ids = new Set<bigint>(), nicks = new Set<string>() } = rooms.get(formatBareJid(occupant)) ?? {}
      rooms.set(formatBareJid(occupant), { ids: ids.add(id), nicks: nicks.add(occupant.resource) })
    }
  }
  return rooms
}

/** Before the archive's rows go, since they show whose a text is. Gives the rows that are cleared, and those left. */
export async function clearInboxes(
  holdings: Holdings,
  dryRun: boolean,
): Promise<{ cleared: number; left: number }> {
  const { user, within } = holdings.person
  const everywhere = holdings.with({ within: undefined })
  const elsewhere = await roomsOutsideSql(everywhere)
  const counts = { cleared: 0, left: 0 }
  for (const removal of everywhere.removals) {
    const scope = await scopeOf(removal, true)
    const texts = await findInboxTexts(scope, user, elsewhere)
    const inReach = texts.filter(({ key }) => within?.domains.includes(key.lserver) ?? true)
    counts.cleared += dryRun || inReach.length === 0 ? inReach.length : await clearInboxTexts(scope, inReach)
    counts.left += texts.length - inReach.length
  }
  return counts
}
