import { lockOut } from '../../backends/sql/users/lock-out'
import { findUser } from '../../backends/sql/users/user-store'
import type { Call } from '../../deployment/call'
import { type ClusterReach, reachCluster, warnOfUnreached } from '../../deployment/nodes/cluster-reach'
import { changeOnNode, doneInSqlOnly, notInDatabase } from '../../deployment/nodes/running-nodes'
import { banned, banOnNode } from '../../deployment/nodes/sessions'
import { parseJid } from '../../formats/xmpp/jid'
import type { UserPayload } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { type LocalAccounts, writableFor } from './account-home'
import { noSuchUser } from './errors'

interface Ban {
  user: string
  reason: string
  dryRun?: boolean
}

/** Each group of a split cluster has its own sessions, and with Mnesia its own copy of the password. */
export async function banOnNodes(
  { deployment, warn }: Call,
  { user, reason }: Ban,
  known?: ClusterReach,
): Promise<UserPayload> {
  const cluster = known ?? (await reachCluster(deployment))
  const answers = []
  for (const node of cluster.groups)
    answers.push(await changeOnNode(deployment, node, (client) => banOnNode(client, user, reason)))
  if (!answers[0]) throw new CtlError('endpoint_unreachable', cluster.silence)
  warnOfUnreached(cluster, warn)
  return answers[0]
}

export async function banUser(call: Call, accounts: LocalAccounts, ban: Ban): Promise<UserPayload> {
  const { user, reason } = ban
  const jid = parseJid(user)
  const database = await writableFor(accounts, jid.user)
  const before = await findUser(database, jid)
  if (!before) throw noSuchUser('user_does_not_exist', user)
  if (ban.dryRun) return { jid: user, message: `Would ban ${user}` }

  const cluster = await reachCluster(call.deployment)
  if (cluster.groups.length === 0) {
    await lockOut(database, jid, accounts.host.settings.password, reason)
    if (cluster.silence) call.warn(doneInSqlOnly("keeps the user's open sessions", cluster.silence))
    return banned(user, reason)
  }
  const answer = await banOnNodes(call, ban, cluster)
  const after = await findUser(database, jid)
  if (after?.password === before.password && after.pass_details === before.pass_details)
    throw notInDatabase(`${user} has the old password`, database.name)
  return answer
}
