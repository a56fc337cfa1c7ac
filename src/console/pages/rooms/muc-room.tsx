import { Users } from 'lucide-preact'
import { ctl } from '../../api/command-line'
import { useLoad } from '../../state/use-task'
import { useWorkspace } from '../../state/workspace'
import { Command } from '../../ui/command'
import { titled } from '../../ui/format'
import { Badge, Card, Empty, Facts } from '../../ui/layout'
import { Loaded } from '../../ui/loaded'
import { Table } from '../../ui/table'
import { UserLink } from '../../ui/user-link'
import { KickOccupant } from './actions'

interface Props {
  room: string
}

const yesOrNo = (isSo: boolean): string => (isSo ? 'Yes' : 'No')

function Occupants({ room }: Props) {
  const { can } = useWorkspace()
  const load = useLoad([room], (job) => job.call('muc.listRoomUsers', { room }))
  return (
    <Card title="Inside now">
      <Loaded task={load}>
        {(users) =>
          users.length === 0 ? (
            <Empty icon={Users} title="Nobody is in the room" />
          ) : (
            <Table
              rows={users}
              keyOf={({ nick, jid }) => `${nick} ${jid}`}
              columns={[
                { title: 'Nickname', cell: ({ nick }) => nick },
                { title: 'User', cell: ({ jid }) => jid && <UserLink jid={jid} /> },
                {
                  title: 'Role',
                  kind: 'short',
                  isMinor: true,
                  cell: ({ role }) => <Badge>{titled(role)}</Badge>,
                },
                can('muc.kickUser') && {
                  title: 'Actions',
                  kind: 'action',
                  cell: ({ nick }) => <KickOccupant room={room} nick={nick} onChange={load.reload} />,
                },
              ]}
            />
          )
        }
      </Loaded>
      <Command words={ctl('muc listRoomUsers', { room })} />
    </Card>
  )
}

function Affiliations({ room }: Props) {
  const load = useLoad([room], (job) => job.call('muc.listRoomAffiliations', { room }))
  return (
    <Card title="Affiliations">
      <Loaded task={load}>
        {(users) =>
          users.length === 0 ? (
            <Empty icon={Users} title="Nobody is affiliated" />
          ) : (
            <Table
              rows={users}
              keyOf={({ jid }) => jid}
              columns={[
                { title: 'User', cell: ({ jid }) => <UserLink jid={jid} /> },
                {
                  title: 'Affiliation',
                  kind: 'number',
                  cell: ({ affiliation }) => (
                    <Badge tone={affiliation === 'OUTCAST' ? 'bad' : 'neutral'}>{titled(affiliation)}</Badge>
                  ),
                },
              ]}
            />
          )
        }
      </Loaded>
      <Command words={ctl('muc listRoomAffiliations', { room })} />
    </Card>
  )
}

export function MucRoom({ room }: Props) {
  const { can } = useWorkspace()
  const load = useLoad([room], (job) => job.call('muc.getRoomConfig', { room }))
  return (
    <div class="columns uneven">
      {load.result && (
        <div class="stack">
          {can('muc.listRoomUsers') && <Occupants room={room} />}
          {can('muc.listRoomAffiliations') && <Affiliations room={room} />}
        </div>
      )}
      <Card title={load.result ? 'Settings' : 'Members and settings'}>
        <Loaded task={load}>
          {(config) => (
            <Facts
              facts={{
                Name: config.title,
                Description: config.description,
                Persistent: yesOrNo(config.persistent),
                Public: yesOrNo(config.public),
                'Members only': yesOrNo(config.membersOnly),
                Moderated: yesOrNo(config.moderated),
                'Has a password': yesOrNo(config.passwordProtected),
                'Most users': config.maxUsers,
              }}
            />
          )}
        </Loaded>
        <Command words={ctl('muc getRoomConfig', { room })} />
      </Card>
    </div>
  )
}
