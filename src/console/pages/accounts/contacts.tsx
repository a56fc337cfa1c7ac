import { MessagesSquare, Users } from 'lucide-preact'
import { Link } from 'wouter-preact'
import { counted } from '../../../support/words'
import { ctl } from '../../api/command-line'
import { pathTo } from '../../state/location'
import { useLoad } from '../../state/use-task'
import { useWorkspace } from '../../state/workspace'
import { Command } from '../../ui/command'
import { Badge, Card, Empty } from '../../ui/layout'
import { Loaded } from '../../ui/loaded'
import { Table } from '../../ui/table'
import { UserLink } from '../../ui/user-link'

const presence = { BOTH: 'Both ways', TO: 'Receives it', FROM: 'Shares it', NONE: 'None' }

function Roster({ user }: { user: string }) {
  const load = useLoad([user], (job) => job.call('roster.listContacts', { user }))
  return (
    <Card title="Roster" detail={load.result && counted(load.result.length, 'contact')}>
      <Loaded task={load}>
        {(contacts) =>
          contacts.length === 0 ? (
            <Empty icon={Users} title="No contacts" />
          ) : (
            <Table
              rows={contacts.toSorted((a, b) => a.jid.localeCompare(b.jid))}
              keyOf={({ jid }) => jid}
              columns={[
                { title: 'Contact', cell: ({ jid }) => <UserLink jid={jid} /> },
                { title: 'Name', cell: ({ name }) => name },
                { title: 'Groups', isMinor: true, cell: ({ groups }) => groups?.join(', ') },
                {
                  title: 'Presence',
                  kind: 'short',
                  cell: ({ subscription, ask }) => (
                    <Badge tone={ask && ask !== 'NONE' ? 'warning' : 'neutral'}>
                      {presence[subscription ?? 'NONE']}
                      {ask && ask !== 'NONE' && ', pending'}
                    </Badge>
                  ),
                },
              ]}
            />
          )
        }
      </Loaded>
      <Command words={ctl('roster listContacts', { user })} />
    </Card>
  )
}

function JoinedRooms({ user }: { user: string }) {
  const { can } = useWorkspace()
  const load = useLoad([user], (job) => job.call('muc_light.listUserRooms', { user }))
  const cell = (room: string) =>
    can('muc.storedRooms') ? <Link href={pathTo(['rooms', 'muc_light', room])}>{room}</Link> : room
  return (
    <Card title="MUC Light rooms" detail={load.result && counted(load.result.length, 'room')}>
      <Loaded task={load}>
        {(rooms) =>
          rooms.length === 0 ? (
            <Empty icon={MessagesSquare} title="In no room" />
          ) : (
            <Table rows={rooms} keyOf={String} columns={[{ title: 'Room', cell }]} />
          )
        }
      </Loaded>
      <Command words={ctl('muc_light listUserRooms', { user })} />
    </Card>
  )
}

export function Contacts({ user }: { user: string }) {
  const { can } = useWorkspace()
  return (
    <div class="columns uneven">
      {can('roster.listContacts') && <Roster user={user} />}
      {can('muc_light.listUserRooms') && <JoinedRooms user={user} />}
    </div>
  )
}
