import { ApiClient } from '../../backends/graphql/client'
import { type Endpoint, httpTransport } from '../../backends/graphql/http-transport'
import type { OperationSpec } from '../../backends/graphql/operation-spec'
import type { DeploymentOptions } from '../../deployment/deployment'
import { CtlError } from '../../support/errors'
import type { Session } from '../session'
import { NodeCatalog } from './catalog'

export interface NodeConnection {
  client: ApiClient
  catalog: NodeCatalog
  /** Throws if the change would hit somebody else. That takes the database, so only with a config. */
  checkChange(spec: OperationSpec, args: object): Promise<void>
}

/** `onMysql` is the deployment, if it has a database in which a node could mistake one name for another. */
async function findNode({ target }: Session): Promise<{ endpoint: Endpoint; onMysql?: DeploymentOptions }> {
  if ('endpoint' in target) return { endpoint: target.endpoint }
  if (!target.deployment.configPath && target.deployment.nodeUrls.size === 0) {
    throw new CtlError(
      'needs_node',
      "That runs on a MongooseIM node. Give the node's --endpoint, or --config mongooseim.toml.",
    )
  }
  const { Deployment } = await import('../../deployment/deployment')
  const { findRunningNode } = await import('../../deployment/nodes/running-nodes')
  const { COMMAND_TIMEOUT_MS, endpointOf } = await import('../../deployment/nodes/admin-api')
  const deployment = await Deployment.open(target.deployment)
  try {
    const search = await findRunningNode(deployment)
    if (!search.node)
      throw new CtlError('endpoint_unreachable', `That runs on a MongooseIM node. ${search.silence}`)
    const hasMysql = deployment.databaseNames.some((name) => name.startsWith('mysql:'))
    return {
      endpoint: endpointOf(deployment, search.node, COMMAND_TIMEOUT_MS),
      onMysql: hasMysql ? target.deployment : undefined,
    }
  } finally {
    await deployment.close()
  }
}

async function checkChange(options: DeploymentOptions, spec: OperationSpec, args: object): Promise<void> {
  const { Deployment } = await import('../../deployment/deployment')
  const { refuseLookAlikes } = await import('../../deployment/nodes/look-alikes')
  const deployment = await Deployment.open(options)
  await refuseLookAlikes(deployment, spec, args).finally(() => deployment.close())
}

export async function connectToNode(session: Session): Promise<NodeConnection> {
  const { endpoint, onMysql } = await findNode(session)
  const client = new ApiClient(httpTransport(endpoint), (warning) => session.warn(warning))
  return {
    client,
    catalog: new NodeCatalog(client, endpoint.url, session.home),
    checkChange: async (spec, args) => onMysql && checkChange(onMysql, spec, args),
  }
}
