// What `account removeUser` and `gdpr erase` share. A dry run and the real run start from the same plan.
import type { Database } from '../../backends/sql/database'
import { findUser } from '../../backends/sql/users/user-store'
import { type BareJid, formatBareJid } from '../../formats/xmpp/jid'
import type { TableRows } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { accountsOutsideSql } from '../auth-methods'
import type { Call } from '../call'
import type { Host } from '../hosts'
import { type ClusterReach, reachCluster, warnOfUnreached } from '../nodes/cluster-reach'
import { describeLookAlike, findLookAlike, lookAlikeRefusal } from '../nodes/look-alikes'
import { doneInSqlOnly } from '../nodes/running-nodes'
import type { Holdings } from './holdings'
import { outOfReach } from './out-of-reach'
import { removeOnNodes } from './remove-on-nodes'
import { awaitLateRows, flushIntervalMs } from './settle'

export interface RemovalPlan {
  jid: BareJid
  /** Undefined for a visitor from a domain that is not served. */
  host?: Host
  holdings: Holdings
  cluster: ClusterReach
  /** All that is stored of the person, wherever it is. */
  traces: TableRows[]
  hasAccountRow: boolean
  /** Whether a node is asked to remove the user. */
  goesThroughNode: boolean
  accounts?: Database
  /** How long the nodes may hold a message before they write it. */
  bufferMs: number
}

export async function planRemoval(
  call: Call,
  host: Host | undefined,
  holdings: Holdings,
): Promise<RemovalPlan> {
  const { deployment, warn } = call
  const jid = holdings.person.user
  const user = formatBareJid(jid)
  const traces = await holdings.with({ erase: true, within: undefined }).count()
  const cluster = await reachCluster(deployment)
  const hasNode = host !== undefined && cluster.groups.length > 0
  const lookAlike = hasNode ? await findLookAlike(deployment, jid) : undefined

  const database = host?.settings.authMethods.includes('rdbms')
    ? await deployment.database(host.hostType)
    : undefined
  const hasAccountRow =
    traces.some(({ table }) => table === 'users') &&
    database !== undefined &&
    (await findUser(database, jid)) !== undefined
  const elsewhere = host ? accountsOutsideSql(host.settings) : []
  const goesThroughNode = hasNode && !lookAlike && (traces.length > 0 || elsewhere.length > 0)

  if (!goesThroughNode && elsewhere.length > 0) {
    if (lookAlike) throw lookAlikeRefusal(user, lookAlike)
    const problem = `An account under the auth method ${elsewhere.join(', ')} can be removed only by a running node.`
    // Mnesia is the server's own, so leaving the account there would leave the job undone.
    if (elsewhere.includes('internal') && !hasAccountRow)
      throw new CtlError('unsupported_auth_method', `${problem} ${cluster.silence}`, { domain: jid.domain })
    warn(`${problem} If ${user} has one, it stays.`)
  }
  if (lookAlike) warn(`${describeLookAlike(user, lookAlike)} So no node is asked to remove the user.`)
  const missed = host && (await outOfReach(deployment, host))
  if (missed && !goesThroughNode) warn(missed)

  const accounts = goesThroughNode && (hasAccountRow || elsewhere.length === 0) ? database : undefined
  return {
    jid,
    host,
    holdings,
    cluster,
    traces,
    hasAccountRow,
    goesThroughNode,
    accounts,
    bufferMs: cluster.groups.length > 0 ? flushIntervalMs(deployment) : 0,
  }
}

export interface Departure {
  /** Whether a node removed the user. */
  wasRemoved: boolean
  /** Rows that the nodes wrote meanwhile. */
  late: TableRows[]
  /** Set if rows kept coming. Throw it once the rest is done. */
  failure?: CtlError
}

/** Ends the user's life on the nodes, and waits for their last writes. What is stored then can be removed for good. */
export async function seeOff(call: Call, plan: RemovalPlan): Promise<Departure> {
  const { jid, host, cluster, traces, goesThroughNode, accounts } = plan
  if (cluster.groups.length === 0) {
    if (cluster.silence)
      call.warn(
        doneInSqlOnly(
          "keeps the user's open sessions, and may go on storing messages for them",
          cluster.silence,
        ),
      )
    return { wasRemoved: false, late: [] }
  }
  const { wasOnline = false, wasRemoved = false } = host
    ? await removeOnNodes(call, {
        jid,
        host,
        groups: cluster.groups,
        accounts,
        onlyEndSessions: !goesThroughNode,
      })
    : {}
  warnOfUnreached(cluster, call.warn)

  // A node makes the archive id before it buffers a message.
  const signs = ['mam_server_user', ...plan.holdings.archives.map(({ table }) => table)]
  const mayBeBuffered = wasOnline || traces.some(({ table }) => signs.includes(table))
  if (!mayBeBuffered || plan.holdings.isEmpty) return { wasRemoved, late: [] }
  const { late, isQuiet } = await awaitLateRows(plan.holdings, plan.bufferMs)
  const user = formatBareJid(jid)
  const message = `What was stored of ${user} is removed, but the nodes keep storing more. End the user's remaining sessions, and run \`ctl gdpr erase\`.`
  return {
    wasRemoved,
    late,
    failure: isQuiet ? undefined : new CtlError('still_active', message, { jid: user }),
  }
}
