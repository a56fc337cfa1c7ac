import { replicationOf } from '../../backends/sql/replication'
import type { Resolvers } from '../../deployment/call'
import { checkTables, upsertWarning } from './check'
import { init } from './init'
import { mnesiaResolvers } from './mnesia/resolvers'
import { upgradePlan, upgradeStep } from './upgrade'

export const resolvers: Resolvers<'database'> = {
  async check({ version }, { deployment, warn }) {
    deployment.warnOfOdbc(warn)
    const databases = []
    for (const database of await deployment.allDatabases()) {
      databases.push(await checkTables(deployment, database, version))
      const warning = await upsertWarning(database)
      if (warning) warn(warning)
    }
    return { ok: databases.every(({ ok }) => ok), databases }
  },
  backup: async (...args) => (await import('./transfer/resolvers')).backup(...args),
  copy: async (...args) => (await import('./transfer/resolvers')).copy(...args),
  restore: async (...args) => (await import('./transfer/resolvers')).restore(...args),
  replication: async (_args, { deployment }) =>
    deployment.hasAnyDatabase ? Promise.all((await deployment.allDatabases()).map(replicationOf)) : [],
  init,
  ...mnesiaResolvers,
  upgradePlan,
  upgradeStep,
}
