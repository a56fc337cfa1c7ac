import type { ArgumentsOf } from '../../backends/graphql/operations'
import { addRows } from '../../backends/sql/owned-rows/row-counts'
import { standaloneStores } from '../../deployment/archives/servers'
import type { Call } from '../../deployment/call'
import { findHost } from '../../deployment/hosts'
import { Holdings } from '../../deployment/personal-data/holdings'
import { planRemoval, seeOff } from '../../deployment/personal-data/remove-person'
import { warnOfUnknownSenders } from '../../deployment/personal-data/standalone-archives'
import { defaultSettings } from '../../formats/config/settings'
import { formatBareJid, parseJid } from '../../formats/xmpp/jid'
import type { ErasePayload, TableRows } from '../../generated/types'
import { describeRowCounts } from '../../support/words'
import { mayStayCached } from './archive-id'
import { boundsOf } from './bounds'
import { warnOfCopies } from './copies'
import { clearInboxes } from './inboxes'

const isArchiveId = ({ table }: TableRows): boolean => table === 'mam_server_user'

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
  const subject = { user: jid, erase: true, within }
  const archives = await standaloneStores(deployment)
  const databases = archives.length > 0 && !deployment.hasAnyDatabase ? [] : await deployment.allDatabases()
  const holdings = new Holdings(
    call,
    subject,
    databases.map((database) => ({ database, subject, settings, warn })),
    archives,
  )

  const plan = await planRemoval(call, host, holdings)
  await warnOfUnknownSenders(archives, warn)
  const planned = await holdings.count()
  const outOfBounds = await holdings.countOutOfBounds()
  let isCached = !dropArchiveId && (await mayStayCached(deployment, plan))
  const departure = dryRun ? undefined : await seeOff(call, plan)
  if (departure && plan.goesThroughNode && !dropArchiveId)
    isCached ||= !departure.wasRemoved || departure.failure !== undefined

  const inboxes = await clearInboxes(holdings, dryRun)
  // Without the id, the global admin could not find the messages that are left.
  const hasIdToKeep = planned.some(isArchiveId)
  const keepArchiveId =
    hasIdToKeep && (isCached || outOfBounds.some(({ table }) => table === 'mam_muc_message'))
  const swept = dryRun ? undefined : await holdings.with({ keepArchiveId }).remove()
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
