import { Ban, Eraser, KeyRound, Plus, Trash } from 'lucide-preact'
import { sum } from '../../../support/lists'
import { counted } from '../../../support/words'
import { ctl } from '../../api/command-line'
import { Action } from '../../ui/action'
import { Choice, Field, NewPassword, type Values } from '../../ui/fields'

interface Props {
  user: string
  onChange(isWhole: boolean): void
}

export function Register({ domain, onChange }: { domain: string; onChange(): void }) {
  return (
    <Action
      needs={['account.registerUser']}
      opener={{ text: 'Register', icon: Plus, tone: 'primary' }}
      title={`Register an account in ${domain}`}
      verb="Register"
      words={({ username }) => ctl('account registerUser', { domain, username: username?.trim() })}
      run={async (job, { username = '', password = '' }) =>
        (await job.call('account.registerUser', { domain, username: username.trim(), password })).message
      }
      onChange={onChange}
    >
      <Field label="User name" name="username" hint={`The part before @${domain}.`} required />
      <NewPassword />
    </Action>
  )
}

export function SetPassword({ user, onChange }: Props) {
  return (
    <Action
      needs={['account.changeUserPassword']}
      opener={{ text: 'Set password', icon: KeyRound }}
      title={`Set the password of ${user}`}
      verb="Set password"
      words={() => ctl('account changeUserPassword', { user })}
      run={async (job, { password = '' }) =>
        (await job.call('account.changeUserPassword', { user, newPassword: password })).message
      }
      onChange={onChange}
    >
      <NewPassword />
      <p class="muted">Open sessions stay open. A new password also lifts a ban.</p>
    </Action>
  )
}

export function BanUser({ user, onChange }: Props) {
  return (
    <Action
      needs={['account.banUser']}
      opener={{ text: 'Ban', icon: Ban }}
      title={`Ban ${user}`}
      verb="Ban"
      words={({ reason }) => ctl('account banUser', { user, reason })}
      danger={{
        name: user,
        async dryRun(job) {
          const { message } = await job.call('account.banUser', { user, reason: '', dryRun: true })
          return { summary: `${message}: end their sessions, and replace their password with a random one.` }
        },
      }}
      run={async (job, { reason = '' }) => (await job.call('account.banUser', { user, reason })).message}
      onChange={onChange}
    >
      <Field label="Reason" name="reason" hint="Their sessions are told this." required />
    </Action>
  )
}

export function RemoveUser({ user, onChange }: Props) {
  return (
    <Action
      needs={['account.removeUser']}
      opener={{ text: 'Remove', icon: Trash }}
      title={`Remove ${user}`}
      verb="Remove the account"
      words={() => ctl('account removeUser', { user })}
      danger={{
        name: user,
        dryRun: async (job) => ({
          summary: (await job.call('account.removeUser', { user, dryRun: true })).message,
        }),
      }}
      run={async (job) => (await job.call('account.removeUser', { user })).message}
      onChange={onChange}
    >
      <p>The account and its data go for good. What they wrote in rooms stays: Erase removes that too.</p>
    </Action>
  )
}

export function EraseUser({ user, onChange }: Props) {
  const argumentsOf = ({ archiveId }: Values) => ({ user, dropArchiveId: archiveId === 'drop' })
  return (
    <Action
      needs={['gdpr.erase']}
      opener={{ text: 'Erase', icon: Eraser }}
      title={`Erase ${user}`}
      verb="Erase for good"
      words={(values) => ctl('gdpr erase', argumentsOf(values))}
      danger={{
        name: user,
        follows: 'archiveId',
        async dryRun(job, values) {
          const {
            jid,
            removed,
            inboxRowsCleared: cleared,
          } = await job.call('gdpr.erase', { ...argumentsOf(values), dryRun: true })
          const inboxes =
            cleared > 0
              ? `, and take their text out of ${counted(cleared, 'row')} in other people's inboxes`
              : ''
          return {
            rows: removed,
            summary: `Would delete ${counted(sum(removed.map(({ rows }) => rows)), 'row')} of ${jid}${inboxes}.`,
          }
        },
      }}
      run={async (job, values) => {
        const { jid, removed } = await job.call('gdpr.erase', argumentsOf(values))
        if (removed.length === 0) return `No rows of ${jid} were found.`
        return `Erased ${jid}: ${counted(sum(removed.map(({ rows }) => rows)), 'row')}.`
      }}
      onChange={onChange}
    >
      <p>
        This removes the account, its data and what they wrote in rooms. Other people's copies of their
        messages stay.
      </p>
      <Choice
        label="Their archive id"
        name="archiveId"
        options={[
          ['keep', 'Keep it while a node may have it in a cache'],
          ['drop', 'Remove it in any case (--dropArchiveId)'],
        ]}
      />
    </Action>
  )
}
