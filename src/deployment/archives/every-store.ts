import type { ArchiveStore } from '../../backends/archive-store'
import { sqlStores } from '../../backends/sql/archive/sql-store'
import type { Database } from '../../backends/sql/database'
import type { Deployment } from '../deployment'
import { standaloneStores } from './servers'
import { describer } from './stores'

/** There may be none. */
export async function everyDatabase(deployment: Deployment): Promise<Database[]> {
  return deployment.hasAnyDatabase ? deployment.allDatabases() : []
}

/** All within reach, in every database and server, whether or not a host writes there today. */
export async function everyStore(deployment: Deployment): Promise<ArchiveStore[]> {
  const describe = describer(deployment)
  const stores = []
  for (const database of await everyDatabase(deployment))
    stores.push(
      ...(await sqlStores(database, async (name) => (await describe(name, 'pm')).settings.jidFormat)),
    )
  return [...stores, ...(await standaloneStores(deployment))]
}
