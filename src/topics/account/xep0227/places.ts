// Where the config keeps each kind of data.
import { obstacleTo } from '../../../deployment/archives/servers'
import type { Deployment } from '../../../deployment/deployment'
import { archiveSettings } from '../../../formats/archive/settings'
import { backendsInUse, isSql } from '../../../formats/config/backends'
import type { HostSettings } from '../../../formats/config/settings'
import type { Xep0227Kind } from '../../../generated/types'

export type DataKind = Exclude<Xep0227Kind, 'accounts'>

const modules: Record<DataKind, string[]> = {
  contacts: ['mod_roster'],
  subscriptionRequests: ['mod_roster'],
  vCards: ['mod_vcard'],
  privateStorage: ['mod_private'],
  privacyLists: ['mod_privacy', 'mod_blocking'],
  offlineMessages: ['mod_offline'],
  archivedMessages: ['mod_mam.pm'],
}

export interface Obstacle {
  reason: string
  /** The module is off, so the server has none of this kind anywhere else. */
  isOff: boolean
}

/** Why the server does not use what ctl can read and write of this kind. Without a config, it is taken to. */
export function obstacleFor(
  deployment: Deployment,
  settings: HostSettings,
  kind: DataKind,
): Obstacle | undefined {
  if (!deployment.config) return undefined
  const off = { reason: `the config has no [modules.${modules[kind][0]}]`, isOff: true }
  if (kind === 'archivedMessages') {
    const { enabled, backend } = archiveSettings(settings, 'pm')
    const obstacle = obstacleTo(deployment, backend)
    return enabled ? obstacle && { reason: obstacle.message.replace(/\.$/, ''), isOff: false } : off
  }
  const use = backendsInUse(deployment.config, settings).find(({ key }) =>
    modules[kind].some((module) => key === `modules.${module}.backend`),
  )
  if (!use) return off
  return isSql(use)
    ? undefined
    : { reason: `${use.key} is ${use.backend}, which ctl cannot reach`, isOff: false }
}
