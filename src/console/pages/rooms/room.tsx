import type { RoomKind } from '../../../generated/types'
import { goTo, pathTo, useQuery } from '../../state/location'
import { useWorkspace } from '../../state/workspace'
import { Page, Tabs } from '../../ui/layout'
import { ArchiveCard } from '../archive/archive-card'
import { DeleteRoom } from './actions'
import { LightRoom } from './light-room'
import { MucRoom } from './muc-room'

export const kindNames: Record<RoomKind, string> = { muc: 'MUC', muc_light: 'MUC Light' }

export function RoomPage({ kind, room, view }: { kind: RoomKind; room: string; view?: string }) {
  const { can } = useWorkspace()
  const { domain } = useQuery()
  const list = pathTo(['rooms'], { domain })
  const hasMembers = can(`${kind}.getRoomConfig`)
  const showsMessages = can('mam.search') && (view === 'messages' || !hasMembers)
  const tab = (title: string, isCurrent: boolean, ...rest: string[]) => ({
    title,
    isCurrent,
    href: pathTo(['rooms', kind, room, ...rest], { domain }),
  })
  const Members = kind === 'muc' ? MucRoom : LightRoom
  return (
    <Page
      title={room}
      parent={{ title: 'Rooms', href: list }}
      detail={`A ${kindNames[kind]} room`}
      actions={<DeleteRoom kind={kind} room={room} onChange={(isWhole) => isWhole && goTo(list)} />}
    >
      <Tabs
        tabs={[
          ...(hasMembers ? [tab('Members and settings', !showsMessages)] : []),
          ...(can('mam.search') ? [tab('Messages', showsMessages, 'messages')] : []),
        ]}
      />
      {showsMessages ? (
        <ArchiveCard title="Messages" selection={{ room }} />
      ) : (
        hasMembers && <Members room={room} />
      )}
    </Page>
  )
}
