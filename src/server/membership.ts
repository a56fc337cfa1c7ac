import { endMembership, keepMembership } from '../backends/sql/discovery-rows'
import type { Deployment } from '../deployment/deployment'
import { announceServer, type ServerIdentity } from '../deployment/local-servers'
import { messageOf } from '../support/errors'
import { log } from '../support/log'

const REFRESH_MS = 60_000

/** Makes this server known to its peers and to the CLI. Gives a function that undoes it. */
export async function joinOwnCluster(
  deployment: Deployment,
  identity: ServerIdentity,
): Promise<() => Promise<void>> {
  const database = await deployment.database()
  await keepMembership(database, identity)
  const withdraw = announceServer(deployment.home, identity)
  const report = (error: unknown) => log('warning', 'discovery_failed', { text: messageOf(error) })
  const timer = setInterval(() => keepMembership(database, identity).catch(report), REFRESH_MS)
  return async () => {
    clearInterval(timer)
    withdraw()
    await endMembership(database, identity.nodeName).catch(report)
  }
}
