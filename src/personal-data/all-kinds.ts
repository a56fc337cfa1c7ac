import { backendsInUse, isSql } from '../config/backends'
import type { Config, HostSettings } from '../config/settings'
import type { DataKind } from './data-kind'
import { archive } from './kinds/archive'
import { inbox, markers, offline } from './kinds/messages'
import { oldPubsub } from './kinds/old-pubsub'
import { pubsub } from './kinds/pubsub'
import { muc, mucLight } from './kinds/rooms'
import { roster } from './kinds/roster'
import * as simple from './kinds/simple'

export const dataKinds: DataKind[] = [
  ...Object.values(simple),
  ...[archive, inbox, markers, muc, mucLight, offline, oldPubsub, pubsub, roster],
].sort((a, b) => a.priority - b.priority)

/** A warning about the data that the config keeps outside SQL, if there is any. */
export function outOfReach(config: Config | undefined, settings: HostSettings): string | undefined {
  const foreign = backendsInUse(config, settings).filter((use) => !isSql(use))
  const elsewhere = [...new Set(foreign.map(({ data }) => data))].map((name) => {
    const backends = new Set(foreign.filter(({ data }) => data === name).map(({ backend }) => backend))
    return `${name} (${[...backends].join(', ')})`
  })
  return elsewhere.length > 0
    ? `This covers only SQL. The config keeps these where ctl cannot reach: ${elsewhere.join(', ')}.`
    : undefined
}
