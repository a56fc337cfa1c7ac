import { version } from '../../../package.json'
import type { Deployment } from '../../deployment/deployment'
import { DEFAULT_HOST, DEFAULT_HOST_TYPE } from '../../deployment/hosts'
import type { ControlPlaneStatus } from '../../generated/types'

export async function statusOf(deployment: Deployment): Promise<ControlPlaneStatus> {
  const { config } = deployment
  const database = deployment.hasDatabase() ? await deployment.database() : undefined
  return {
    version,
    config: config?.path ?? null,
    database: database?.name ?? null,
    databaseVersion: database ? await database.value(database.engine.version) : null,
    hosts: config?.hosts ?? [DEFAULT_HOST],
    hostTypes: config?.hostTypes ?? [DEFAULT_HOST_TYPE],
  }
}
