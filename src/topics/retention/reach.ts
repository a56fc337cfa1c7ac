// What the policy gives an age, and the deployment keeps where ctl cannot reach it.
import { datedTables } from '../../backends/sql/dated-rows'
import { obstacleTo, SQL_BACKEND } from '../../deployment/archives/servers'
import type { Call } from '../../deployment/call'
import type { Deployment } from '../../deployment/deployment'
import { DEFAULT_HOST_TYPE } from '../../deployment/hosts'
import { archiveSettings, archiveTables } from '../../formats/archive/settings'
import { backendsInUse, isSql } from '../../formats/config/backends'
import { describeAddress } from '../../formats/config/database-address'
import type { HostSettings } from '../../formats/config/settings'
import { ageOf, FOREVER, retentionKinds, shortestAge } from '../../formats/retention/policy'
import type { RetentionKind, RetentionOmission } from '../../generated/types'
import type { Run } from './run'

type StoredKind = Exclude<RetentionKind, 'uploads'>

const tables = {
  chat: archiveTables.pm.table,
  groupchat: archiveTables.muc.table,
  inbox: datedTables.inbox.table,
  offline: datedTables.offline.table,
}

export function whyUploadsAreOutOfReach({ deployment, caller }: Call): string | undefined {
  if (deployment.mayBeACopy) return "--database is not the config's, and may be a copy."
  // A server without a config has the built-in store. Here, that would be this machine's, and not the deployment's.
  const lacksBucket = !deployment.config && !deployment.isEmbedded && caller.role === 'local'
  return lacksBucket ? 'A database does not say where the uploads are. Give --config.' : undefined
}

/** Undefined if the module is off. */
function backendOf(deployment: Deployment, settings: HostSettings, kind: StoredKind): string | undefined {
  if (kind === 'chat' || kind === 'groupchat') {
    const { enabled, backend } = archiveSettings(settings, kind === 'chat' ? 'pm' : 'muc')
    return enabled ? backend : undefined
  }
  const use = backendsInUse(deployment.config, settings).find(
    ({ key }) => key === `modules.mod_${kind}.backend`,
  )
  return use && (isSql(use) ? SQL_BACKEND : use.backend)
}

async function obstacle(call: Call, hostType: string, kind: RetentionKind): Promise<string | undefined> {
  const { deployment } = call
  const settings = deployment.config?.settings.get(hostType)
  if (kind === 'uploads')
    return settings && !settings.modules.mod_http_upload ? undefined : whyUploadsAreOutOfReach(call)
  const backend = settings ? backendOf(deployment, settings, kind) : SQL_BACKEND
  if (backend === undefined) return undefined
  if (backend !== SQL_BACKEND)
    return kind in datedTables
      ? `They are in ${backend}, which only a node can reach.`
      : obstacleTo(deployment, backend)?.message
  if (!deployment.hasDatabase(hostType)) return 'The config has no SQL pool for them that ctl can use.'
  const database = await deployment.database(hostType)
  const pool = typeof settings?.pool === 'object' ? describeAddress(settings.pool) : database.name
  if (pool !== database.name && !deployment.mayBeACopy) return `They are in ${pool}. Leave out --database.`
  return (await database.catalog()).has(tables[kind]) ? undefined : `${database.name} has no ${tables[kind]}.`
}

export async function outOfReach({ call, policy }: Run): Promise<RetentionOmission[]> {
  const { hosts = [], hostTypes = [DEFAULT_HOST_TYPE] } = call.deployment.config ?? {}
  const dynamic = [...policy.domains.keys()].filter((domain) => !hosts.includes(domain))
  const omissions = []
  for (const kind of retentionKinds) {
    const expiring = [
      ...hosts.filter((host) => ageOf(policy, kind, host) < FOREVER),
      ...(shortestAge(policy, kind, dynamic) < FOREVER ? hostTypes : []),
    ]
    for (const hostType of expiring) {
      const message = await obstacle(call, hostType, kind)
      const scope = hosts.includes(hostType) ? hostType : `host type ${hostType}`
      if (message) omissions.push({ kind, scope, code: 'out_of_reach', count: null, message })
    }
  }
  return omissions
}
