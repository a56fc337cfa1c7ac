import type { Resolvers } from '../../deployment/call'
import { clusterHealth, clusterTopology } from './health'
import { clusterSystemInfo, clusterTableInfo } from './mongooseim-cluster'
import { isOwnCluster, ownSystemInfo, ownTableInfo } from './own-cluster'

export const resolvers: Resolvers<'cets'> = {
  health: (_args, call) => clusterHealth(call),
  topology: (_args, call) => clusterTopology(call),
  systemInfo: (_args, call) => (isOwnCluster(call) ? ownSystemInfo(call) : clusterSystemInfo(call)),
  tableInfo: (_args, call) => (isOwnCluster(call) ? ownTableInfo(call) : clusterTableInfo(call)),
}
