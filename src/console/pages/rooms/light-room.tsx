import { ctl } from '../../api/command-line'
import { useLoad } from '../../state/use-task'
import { useWorkspace } from '../../state/workspace'
import { Command } from '../../ui/command'
import { titled } from '../../ui/format'
import { Badge, Card, Facts } from '../../ui/layout'
import { Loaded } from '../../ui/loaded'
import { Table } from '../../ui/table'
import { UserLink } from '../../ui/user-link'
import { RemoveMember } from './actions'

const optionNames: Record<string, string> = { roomname: 'Name', subject: 'Subject' }

export function LightRoom({ room }: { room: string }) {
  const { can } = useWorkspace()
  const load = useLoad([room], (job) => job.call('muc_light.getRoomConfig', { room }))
  const options = load.result?.options
  return (
    <div class="columns uneven">
      <Card title="Members">
        <Loaded task={load}>
          {({ participants }) => (
            <Table
              rows={participants}
              keyOf={({ jid }) => jid}
              columns={[
                { title: 'User', cell: ({ jid }) => <UserLink jid={jid} /> },
                {
                  title: 'Affiliation',
                  kind: 'short',
                  cell: ({ affiliation }) => <Badge>{titled(affiliation)}</Badge>,
                },
                can('muc_light.kickUser') && {
                  title: 'Actions',
                  kind: 'action',
                  cell: ({ jid }) => <RemoveMember room={room} user={jid} onChange={load.reload} />,
                },
              ]}
            />
          )}
        </Loaded>
        <Command words={ctl('muc_light getRoomConfig', { room })} />
      </Card>
      {options && (
        <Card title="Settings">
          <Facts
            facts={Object.fromEntries(options.map(({ key, value }) => [optionNames[key] ?? key, value]))}
          />
        </Card>
      )}
    </div>
  )
}
