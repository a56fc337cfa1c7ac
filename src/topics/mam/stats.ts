import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { timeOfId } from '../../formats/archive/message-id'
import { formatBareJid } from '../../formats/xmpp/jid'
import type { ArchiveStats } from '../../generated/types'
import { batchSizeOf } from '../../support/batch-size'
import { mergeStats } from './merge-stats'
import { select } from './selection'
import { nextStep } from './walk'

const MS_PER_DAY = 86_400_000
const NO_OWNER = '(no owner)'

export async function statsStep(
  { domain, cursor, ...pace }: ArgumentsOf<'mam.statsStep'>,
  call: Call,
): Promise<ArchiveStats> {
  const selection = await select(call, { domain, cursor })
  const step = await nextStep(selection, cursor, (store, after) =>
    store.totals(selection.owners, after, batchSizeOf(pace, undefined)),
  )
  if (!step) return { ...mergeStats(), cursor: null }

  const { kind } = step.store
  const domains = []
  for (const { owner, oldestId, newestId, ...counts } of step.parts) {
    domains.push({
      ...counts,
      domain: owner ? (await selection.describe(owner.domain, kind)).domain : NO_OWNER,
      kind,
      eterm: counts.messages - counts.xml - counts.compressed,
      oldest: timeOfId(oldestId),
      newest: timeOfId(newestId),
    })
  }
  const largest = step.finished.map(({ owner, messages, bytes }) => ({
    archive: owner ? formatBareJid(owner) : NO_OWNER,
    messages,
    bytes,
  }))
  const months = [...step.days].map(([day, messages]) => ({
    month: new Date(day * MS_PER_DAY).toISOString().slice(0, 7),
    messages,
  }))
  return { ...mergeStats({ domains, largest, months }), cursor: step.cursor }
}
