import type { ArgumentsOf } from '../../backends/graphql/operations'
import { clearInboxTexts, findInboxTexts } from '../../backends/sql/owned-rows/inbox-texts'
import {
  countOutOfBounds,
  countRows,
  type Removal,
  removeUserRows,
  scopeOf,
  sumOver,
  withSubject,
} from '../../backends/sql/owned-rows/removal'
import { addRows } from '../../backends/sql/owned-rows/row-counts'
import type { Call } from '../../deployment/call'
import { findHost } from '../../deployment/hosts'
import { planRemoval, seeOff } from '../../deployment/personal-data/remove-person'
import { defaultSettings } from '../../formats/config/settings'
import { type BareJid, formatBareJid, parseJid } from '../../formats/xmpp/jid'
import type { Territory } from '../../formats/xmpp/territory'
import type { ErasePayload, TableRows } from '../../generated/types'
import { describeRowCounts } from '../../support/words'
import { mayStayCached } from './archive-id'
import { boundsOf } from './bounds'
import { warnOfCopies } from './copies'

const isArchiveId = ({ table }: TableRows): boolean => table === 'mam_server_user'

/** Before the archive's rows go, since they show whose a text is. Gives the rows that are cleared, and those left. */
async function clearInboxes(
  removals: Removal[],
  user: BareJid,
  within: Territory | undefined,
  dryRun: boolean,
): Promise<{ cleared: number; left: number }> {
  const counts = { cleared: 0, left: 0 }
  for (const removal of withSubject(removals, { within: undefined })) {
    const scope = await scopeOf(removal, true)
    const texts = await findInboxTexts(scope, user)
    const inReach = texts.filter(({ key }) => within?.domains.includes(key.lserver) ?? true)
    counts.cleared += dryRun || inReach.length === 0 ? inReach.length : await clearInboxTexts(scope, inReach)
    counts.left += texts.length - inReach.length
  }
  return counts
}

/** The user may be of any domain, and have rows in any pool: a visitor from elsewhere writes in rooms too. */
export async function erase(
  { user, dryRun = false, dropArchiveId = false }: ArgumentsOf<'gdpr.erase'>,
  call: Call,
): Promise<ErasePayload> {
  const { deployment, warn } = call
  const jid = parseJid(user)
  const name = formatBareJid(jid)
  const host = await findHost(deployment, jid.domain)
  const within = await boundsOf(call)
  const settings = host?.settings ?? defaultSettings
  deployment.warnOfOdbc(warn)
  const removals = (await deployment.allDatabases()).map((database) => ({
    database,
    subject: { user: jid, erase: true, within },
    settings,
    warn,
  }))

  const plan = await planRemoval(call, jid, host, removals)
  const planned = await sumOver(removals, countRows)
  const outOfBounds = await countOutOfBounds(removals)
  let isCached = !dropArchiveId && (await mayStayCached(deployment, plan))
  const departure = dryRun ? undefined : await seeOff(call, plan)
  if (departure && plan.goesThroughNode && !dropArchiveId)
    isCached ||= !departure.wasRemoved || departure.failure !== undefined

  const inboxes = await clearInboxes(removals, jid, within, dryRun)
  // Without the id, the global admin could not find the messages that are left.
  const hasIdToKeep = planned.some(isArchiveId)
  const keepArchiveId =
    hasIdToKeep && (isCached || outOfBounds.some(({ table }) => table === 'mam_muc_message'))
  const swept = dryRun ? undefined : await sumOver(withSubject(removals, { keepArchiveId }), removeUserRows)
  // A node does not say what it removes.
  const counted = swept && !plan.goesThroughNode ? swept : addRows([...planned, ...(departure?.late ?? [])])
  const removed = counted.filter((each) => !(keepArchiveId && isArchiveId(each)))

  const left = addRows([...outOfBounds, { table: 'inbox', rows: inboxes.left }])
  if (left.length > 0)
    warn(
      `These rows of ${name} are with other domains, and stay: ${describeRowCounts(left)}. The global admin can erase them.`,
    )
  else if (keepArchiveId) {
    warn(
      `The archive id of ${name}, which holds the name, stays in mam_server_user: a node may have it in a cache. Once the nodes have been restarted, or after a day, run this again with --dropArchiveId.`,
    )
  }
  const hasCopies = await warnOfCopies(call, plan)
  if (plan.traces.length === 0 && inboxes.cleared === 0 && !hasCopies && !departure?.wasRemoved)
    warn(`Nothing is known of ${name} in the database. Check the spelling.`)
  if (departure?.failure) throw departure.failure
  return { jid: name, dryRun, removed, inboxRowsCleared: inboxes.cleared }
}
