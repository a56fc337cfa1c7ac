import type { DataKind } from './data-kind'
import { archive } from './kinds/archive'
import { declaredTables } from './kinds/declared-tables'
import { inbox, markers, offline } from './kinds/messages'
import { oldPubsub } from './kinds/old-pubsub'
import { pubsub } from './kinds/pubsub'
import { muc, mucLight } from './kinds/rooms'
import { roster } from './kinds/roster'
import * as simple from './kinds/simple'

export const dataKinds: DataKind[] = [
  ...Object.values(simple),
  ...[archive, declaredTables, inbox, markers, muc, mucLight, offline, oldPubsub, pubsub, roster],
].sort((a, b) => a.priority - b.priority)
