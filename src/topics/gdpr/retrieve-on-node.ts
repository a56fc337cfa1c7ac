import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { findHost } from '../../deployment/hosts'
import { changeOnNode, findRunningNode, type NodeSearch } from '../../deployment/nodes/running-nodes'
import { CtlError } from '../../support/errors'

/** Has a node write the zip, for a host whose data only a node can read. Undefined for any other. */
export async function retrieveOnNode(
  args: ArgumentsOf<'gdpr.retrievePersonalData'>,
  { deployment, caller, warn }: Call,
): Promise<string | undefined> {
  const host = await findHost(deployment, args.domain)
  const hasSql = host && deployment.hasDatabase(host.hostType)
  if (!host || (hasSql && host.settings.authMethods.join() !== 'internal')) return undefined
  // A node writes wherever it is told, so a tenant may not name a path there.
  const search: NodeSearch =
    caller.role === 'domainAdmin'
      ? { silence: 'Only the global admin may have one write a file.' }
      : await findRunningNode(deployment)
  if (!search.node) {
    if (hasSql) return undefined
    throw new CtlError(
      'needs_node',
      `${host.domain} keeps no data in SQL, so only a running node can export it. ${search.silence}`,
    )
  }
  const answer = await changeOnNode(deployment, search.node, (client) =>
    client.call('gdpr.retrievePersonalData', args),
  )
  warn(`The zip is on the disk of ${search.node.name}.`)
  return answer
}
