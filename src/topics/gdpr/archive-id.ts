// A node caches each user's archive id for up to a day. If the row goes first, the node goes on storing that
// name's messages under an id that nothing can find.

import { roomsWrittenIn } from '../../backends/sql/owned-rows/inbox-texts'
import { scopeOf } from '../../backends/sql/owned-rows/removal'
import { accountsOutsideSql } from '../../deployment/auth-methods'
import type { Deployment } from '../../deployment/deployment'
import { mayHaveRunningNodes } from '../../deployment/nodes/cluster-reach'
import type { RemovalPlan } from '../../deployment/personal-data/remove-person'
import { findOwningHost } from '../../deployment/subdomains'

/** Each host type has a cache, and removing a user clears only their own host type's. */
async function mayBeInAnotherCache(
  deployment: Deployment,
  { host, holdings, traces }: RemovalPlan,
): Promise<boolean> {
  // An earlier erasure has taken the messages that would tell.
  if (traces.every(({ table }) => table === 'mam_server_user')) {
    return [...(deployment.config?.settings ?? [])].some(
      ([hostType, { modules }]) => hostType !== host?.hostType && modules.mod_mam?.muc,
    )
  }
  for (const removal of holdings.with({ within: undefined }).removals) {
    const rooms = [...(await roomsWrittenIn(await scopeOf(removal, true))).keys()]
    for (const roomHost of new Set(rooms.map((room) => room.slice(room.indexOf('@') + 1)))) {
      if ((await findOwningHost(deployment, roomHost))?.hostType !== host?.hostType) return true
    }
  }
  return false
}

export async function mayStayCached(deployment: Deployment, plan: RemovalPlan): Promise<boolean> {
  const { cluster, host, goesThroughNode, accounts } = plan
  if (cluster.groups.length === 0) return mayHaveRunningNodes(deployment, cluster)
  const hasAccount =
    accounts !== undefined || (host !== undefined && accountsOutsideSql(host.settings).length > 0)
  return (
    !goesThroughNode || !hasAccount || cluster.unreached.length > 0 || mayBeInAnotherCache(deployment, plan)
  )
}
