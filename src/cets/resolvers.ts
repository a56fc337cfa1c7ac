import type { Call, Resolvers } from '../deployment/call'
import { clusterSystemInfo, clusterTableInfo } from './mongooseim-cluster'
import { ownSystemInfo, ownTableInfo } from './own-cluster'

function isOwnCluster({ deployment }: Call): boolean {
  return !deployment.config && deployment.nodeUrls.size === 0
}

export const resolvers: Resolvers<'cets'> = {
  systemInfo: (_args, call) => (isOwnCluster(call) ? ownSystemInfo(call) : clusterSystemInfo(call)),
  tableInfo: (_args, call) => (isOwnCluster(call) ? ownTableInfo(call) : clusterTableInfo(call)),
}
