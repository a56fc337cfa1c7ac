import { ApiClient } from '../../api/client'
import { type Endpoint, httpTransport } from '../../api/http-transport'
import { CtlError } from '../../support/errors'
import type { Session } from '../session'
import { NodeCatalog } from './catalog'

export interface NodeConnection {
  client: ApiClient
  catalog: NodeCatalog
}

async function findEndpoint({ target }: Session): Promise<Endpoint> {
  if ('endpoint' in target) return target.endpoint
  if (!target.deployment.configPath && target.deployment.nodeUrls.size === 0) {
    throw new CtlError(
      'needs_node',
      "That runs on a MongooseIM node. Give the node's --endpoint, or --config mongooseim.toml.",
    )
  }
  const { Deployment } = await import('../../deployment/deployment')
  const { findRunningNode } = await import('../../nodes/running-nodes')
  const { COMMAND_TIMEOUT_MS, endpointOf } = await import('../../nodes/admin-api')
  const deployment = await Deployment.open(target.deployment)
  try {
    const search = await findRunningNode(deployment)
    if (search.node) return endpointOf(deployment, search.node, COMMAND_TIMEOUT_MS)
    throw new CtlError('endpoint_unreachable', `That runs on a MongooseIM node. ${search.silence}`)
  } finally {
    await deployment.close()
  }
}

export async function connectToNode(session: Session): Promise<NodeConnection> {
  const endpoint = await findEndpoint(session)
  const client = new ApiClient(httpTransport(endpoint), (warning) => session.warn(warning))
  return { client, catalog: new NodeCatalog(client, endpoint.url, session.home) }
}
