import { backendsInUse, isSql } from '../../formats/config/backends'
import type { Deployment } from '../deployment'
import type { Host } from '../hosts'

/** A warning about the data that the config keeps outside SQL, if there is any. */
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
    .filter((use) => !isSql(use))
  const elsewhere = [...new Set(foreign.map(({ data }) => data))].map((name) => {
    const backends = new Set(foreign.filter(({ data }) => data === name).map(({ backend }) => backend))
    return `${name} (${[...backends].join(', ')})`
  })
  return elsewhere.length > 0
    ? `This covers only SQL. The config keeps these where ctl cannot reach: ${elsewhere.join(', ')}.`
    : undefined
}
