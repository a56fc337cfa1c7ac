import { backendsInUse, isSql } from '../../formats/config/backends'
import { obstacleTo } from '../archives/servers'
import type { Deployment } from '../deployment'
import type { Host } from '../hosts'

/** A warning about the data that the config keeps where ctl cannot reach it, if there is any. */
export async function outOfReach(
  deployment: Deployment,
  { hostType, settings }: Host,
): Promise<string | undefined> {
  const uses = backendsInUse(deployment.config, settings)
  // The config does not always show which version's mod_pubsub it means, but the tables do.
  const isOldPubsub =
    uses.some(({ isAssumed }) => isAssumed) &&
    !(
      deployment.hasDatabase(hostType) &&
      (await (await deployment.database(hostType)).catalog()).has('pubsub_node')
    )
  const foreign = uses
    .map((use) => (use.isAssumed && isOldPubsub ? { ...use, backend: 'mnesia' } : use))
    .filter(
      (use) =>
        !isSql(use) && !(use.key.startsWith('modules.mod_mam.') && !obstacleTo(deployment, use.backend)),
    )
  const elsewhere = [...new Set(foreign.map(({ data }) => data))].map((name) => {
    const backends = new Set(foreign.filter(({ data }) => data === name).map(({ backend }) => backend))
    return `${name} (${[...backends].join(', ')})`
  })
  return elsewhere.length > 0
    ? `This leaves out what the config keeps where ctl cannot reach: ${elsewhere.join(', ')}.`
    : undefined
}
