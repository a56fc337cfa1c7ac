import type { ApiClient } from '../../backends/graphql/client'
import type { OperationSpec } from '../../backends/graphql/operation-spec'
import { CtlError, codeOf } from '../../support/errors'
import { argumentFlags } from '../argument-flags'
import type { FlagDefinitions } from '../parse-arguments'
import type { Session } from '../session'
import { NodeCatalog } from './catalog'

export interface NodeConnection {
  catalog: NodeCatalog
  flagsOf(spec: OperationSpec): FlagDefinitions
  call(spec: OperationSpec, args: object): Promise<unknown>
  /** For a `ctl serve` that lacks a node's command: throws if that is for lack of a node. */
  requireNodeBehind(): Promise<void>
  close(): Promise<void>
}

async function requireNodeBehind(client: ApiClient): Promise<void> {
  await client.call('nodes', {}).catch((error) => {
    if (codeOf(error) !== 'needs_control_plane') throw error
    throw new CtlError(
      'needs_node',
      "That runs on a MongooseIM node, and this endpoint is an older `ctl serve`. Give a node's --endpoint, or --config.",
    )
  })
}

export async function connectToNode(session: Session): Promise<NodeConnection> {
  const { target } = session
  if ('deployment' in target) return (await import('./by-config')).connectByConfig(session, target.deployment)
  const client = await session.api()
  const catalog = new NodeCatalog(client, target.endpoint.url, session.home)
  return {
    catalog,
    flagsOf: argumentFlags,
    call: (spec, args) => catalog.callCurrent(client, spec, args),
    requireNodeBehind: () => requireNodeBehind(client),
    close: () => session.close(),
  }
}
