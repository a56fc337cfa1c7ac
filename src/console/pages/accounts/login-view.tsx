import { ctl } from '../../api/command-line'
import { useLoad, useTask } from '../../state/use-task'
import { useWorkspace } from '../../state/workspace'
import { Button } from '../../ui/button'
import { Checks, Verdict } from '../../ui/checks'
import { Command } from '../../ui/command'
import { Field, valuesOf } from '../../ui/fields'
import { Card } from '../../ui/layout'
import { Loaded } from '../../ui/loaded'
import { Notice } from '../../ui/notice'
import { Sessions } from './sessions'

function LoginChecks({ user }: { user: string }) {
  const load = useLoad([user], (job) => job.call('account.checkLogin', { user }))
  return (
    <Card
      title="Why can't they log in?"
      detail="What a login passes through, in order"
      actions={<Verdict report={load.result} />}
    >
      <Loaded task={load}>{(report) => <Checks report={report} />}</Loaded>
      <Command words={ctl('account checkLogin', { user })} />
    </Card>
  )
}

function TryPassword({ user }: { user: string }) {
  const task = useTask<boolean>()
  function submit(event: Event & { currentTarget: HTMLFormElement }): void {
    event.preventDefault()
    const { password = '' } = valuesOf(event.currentTarget)
    event.currentTarget.reset()
    task.start(async (job) => (await job.call('account.checkPassword', { user, password })).correct)
  }
  return (
    <Card title="Try a password" detail="It opens no session, and changes nothing">
      <form class="filters" onSubmit={submit} onInput={task.reset}>
        <Field label="Password to try" name="password" type="password" autocomplete="new-password" required />
        <Button type="submit" isBusy={task.status === 'running'}>
          Try it
        </Button>
      </form>
      <Loaded task={task}>
        {(isCorrect) => (
          <Notice tone={isCorrect ? 'good' : 'warning'}>
            {isCorrect ? 'That password is right.' : 'That password is wrong.'}
          </Notice>
        )}
      </Loaded>
      <Command words={ctl('account checkPassword', { user })} />
    </Card>
  )
}

export function LoginView({ user }: { user: string }) {
  const { can } = useWorkspace()
  return (
    <>
      <div class="columns uneven">
        {can('account.checkLogin') && <LoginChecks user={user} />}
        {can('account.checkPassword') && <TryPassword user={user} />}
      </div>
      {can('session.listUserSessions') && <Sessions user={user} />}
    </>
  )
}
