import { RefreshCw, Unplug } from 'lucide-preact'
import { CtlError } from '../../../support/errors'
import { ctl } from '../../api/command-line'
import { useLoad } from '../../state/use-task'
import { useWorkspace } from '../../state/workspace'
import { Action } from '../../ui/action'
import { Button } from '../../ui/button'
import { Command } from '../../ui/command'
import { duration, moment, resourceOf } from '../../ui/format'
import { Card, Empty } from '../../ui/layout'
import { Loaded } from '../../ui/loaded'
import { Table } from '../../ui/table'

function EndSession({ user, onChange }: { user: string; onChange(): void }) {
  return (
    <Action
      needs={['session.kickUserSession']}
      opener={{ text: 'End', label: `End the session ${resourceOf(user)}` }}
      title="End a session"
      verb="End the session"
      words={() => ctl('session kickUserSession', { user })}
      run={async (job) => {
        const { kicked, code, message } = await job.call('session.kickUserSession', { user })
        if (!kicked) throw new CtlError(code ?? 'no_session', message ?? 'The session was not ended.')
        return `Ended ${user}.`
      }}
      onChange={onChange}
    >
      <p>
        <b>{user}</b> is disconnected, and can log in again at once.
      </p>
    </Action>
  )
}

/** Says nothing where the server keeps no such time. */
function LastSeen({ user }: { user: string }) {
  const { result } = useLoad([user], (job) => job.call('last.getLast', { user }))
  return <>{result?.timestamp && `Last seen ${moment(result.timestamp)}.`}</>
}

export function Sessions({ user }: { user: string }) {
  const { can } = useWorkspace()
  const load = useLoad([user], (job) => job.call('session.listUserSessions', { user }))
  return (
    <Card
      title="Sessions"
      actions={
        <Button
          tone="quiet"
          icon={RefreshCw}
          label="Read the sessions again"
          isBusy={load.status === 'running'}
          onClick={load.reload}
        />
      }
    >
      <Loaded task={load}>
        {(sessions) =>
          sessions.length === 0 ? (
            <Empty icon={Unplug} title="Offline">
              {can('last.getLast') && <LastSeen user={user} />}
            </Empty>
          ) : (
            <Table
              rows={sessions}
              keyOf={(session) => session.user}
              columns={[
                { title: 'Resource', cell: (session) => <strong>{resourceOf(session.user)}</strong> },
                { title: 'Address', cell: ({ ip }) => ip },
                { title: 'Connection', isMinor: true, cell: ({ connection }) => connection },
                { title: 'Node', isMinor: true, cell: ({ node }) => node },
                {
                  title: 'Online for',
                  kind: 'number',
                  cell: ({ uptime }) => uptime !== null && duration(uptime),
                },
                can('session.kickUserSession') && {
                  title: 'Actions',
                  kind: 'action',
                  cell: (session) => <EndSession user={session.user} onChange={load.reload} />,
                },
              ]}
            />
          )
        }
      </Loaded>
      <Command words={ctl('session listUserSessions', { user })} />
    </Card>
  )
}
