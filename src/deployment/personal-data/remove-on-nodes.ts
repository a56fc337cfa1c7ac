// The nodes' part in removing a user: their sessions, their caches, and the data that is not in SQL.

import { ApiError } from '../../backends/graphql/response'
import type { Database } from '../../backends/sql/database'
import type { DiscoveredNode } from '../../backends/sql/discovery-rows'
import { lockOut } from '../../backends/sql/users/lock-out'
import { findUser } from '../../backends/sql/users/user-store'
import { type BareJid, formatBareJid } from '../../formats/xmpp/jid'
import { codeOf } from '../../support/errors'
import type { Call } from '../call'
import type { Host } from '../hosts'
import { COMMAND_TIMEOUT_MS, clientFor } from '../nodes/admin-api'
import { changeOnNode, notInDatabase } from '../nodes/running-nodes'
import { isOnline, kickUser } from '../nodes/sessions'

export interface NodeRemoval {
  jid: BareJid
  host: Host
  groups: DiscoveredNode[]
  /** Where the account's row is, or would be. Undefined if this user can have none. */
  accounts?: Database
  /** The node's own removal would hit another user too. */
  onlyEndSessions: boolean
}

/** A node refuses the session commands for a user whom it does not know, or when they are turned off. */
function unlessRefused(error: unknown): false {
  if (error instanceof ApiError) return false
  throw error
}

export async function removeOnNodes(
  { deployment }: Call,
  { jid, host, groups, accounts, onlyEndSessions }: NodeRemoval,
): Promise<{ wasOnline: boolean; wasRemoved: boolean }> {
  const user = formatBareJid(jid)
  const lock = () => accounts && lockOut(accounts, jid, host.settings.password)
  // A node acts only on a user who has an account. One that is gone is put back, locked, for that moment.
  const restore = async () => accounts && !(await findUser(accounts, jid)) && lock()

  await restore()
  let wasOnline = false
  for (const node of groups) {
    const client = clientFor(deployment, node, { timeoutMs: COMMAND_TIMEOUT_MS })
    if (!(await isOnline(client, user).catch(unlessRefused))) continue
    // The sessions end first, and for good: a message during the removal would put the archive id back in a cache.
    if (!wasOnline) await lock()
    wasOnline = true
    await changeOnNode(deployment, node, (each) => kickUser(each, user, 'User removed')).catch(unlessRefused)
  }

  let wasRemoved = false
  for (const node of onlyEndSessions ? [] : groups) {
    await restore()
    try {
      await changeOnNode(deployment, node, (client) => client.call('account.removeUser', { user }))
      wasRemoved = true
    } catch (error) {
      if (accounts || codeOf(error) !== 'not_allowed') throw error
    }
    if (accounts && (await findUser(accounts, jid)))
      throw notInDatabase(`${user} still has an account`, accounts.name)
  }
  return { wasOnline, wasRemoved }
}
