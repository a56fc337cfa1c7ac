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
export function outOfReach(config: Config | undefined, { modules }: HostSettings): string | undefined {
  const elsewhere = dataKinds.flatMap(({ name, backends }) => {
    const used = (backends?.(modules) ?? []).flatMap((module) =>
      module ? (module.backend ?? (config?.hasMnesia ? 'mnesia' : [])) : [],
    )
    const foreign = [...new Set(used)].filter((backend) => backend !== 'rdbms')
    return foreign.length > 0 ? `${name} (${foreign.join(', ')})` : []
  })
  return elsewhere.length > 0
    ? `This covers only SQL. The config keeps these where ctl cannot reach: ${elsewhere.join(', ')}.`
    : undefined
}
