import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { timeOfId } from '../../formats/archive/message-id'
import { formatBareJid } from '../../formats/xmpp/jid'
import type { ArchiveStats } from '../../generated/types'
import { mergeStats, type Stats } from './merge-stats'
import { select } from './selection'
import { nextArchives } from './walk'

const MS_PER_DAY = 86_400_000
const NO_OWNER = '(no owner)'

export async function statsStep(
  { domain, cursor }: ArgumentsOf<'mam.statsStep'>,
  call: Call,
): Promise<ArchiveStats> {
  const selection = await select(call, { domain })
  const stats: Stats = { domains: [], largest: [], months: [] }
  const next = await nextArchives(selection, cursor, async (store, archives) => {
    const names = await store.namesOf(archives)
    for (const { archive, oldestId, newestId, ...counts } of await store.totals(archives)) {
      const name = names.get(archive)
      stats.largest.push({
        archive: name ? formatBareJid(name) : NO_OWNER,
        messages: counts.messages,
        bytes: counts.bytes,
      })
      stats.domains.push({
        ...counts,
        domain: name ? (await selection.describe(name.domain, store.kind)).domain : NO_OWNER,
        kind: store.kind,
        eterm: counts.messages - counts.xml - counts.compressed,
        oldest: timeOfId(oldestId),
        newest: timeOfId(newestId),
      })
    }
    for (const [day, messages] of await store.countByDay(archives)) {
      stats.months.push({ month: new Date(day * MS_PER_DAY).toISOString().slice(0, 7), messages })
    }
    return 'done'
  })
  return { ...mergeStats(stats), cursor: next }
}
