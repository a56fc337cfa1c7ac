import { Terminal } from 'lucide-preact'
import type { ComponentChildren } from 'preact'
import { codeOf } from '../../support/errors'
import { logIn, readSession, type Session } from '../api/session'
import { useTask } from '../state/use-task'
import { Button } from '../ui/button'
import { Field, valuesOf } from '../ui/fields'
import { Failure, Notice, Warnings } from '../ui/notice'

export function Brand() {
  return (
    <span class="brand">
      <span class="brand-mark">
        <Terminal />
      </span>
      <span>
        MongooseIM <span class="muted">console</span>
      </span>
    </span>
  )
}

export function Entrance({ children }: { children: ComponentChildren }) {
  return (
    <main class="entrance">
      <Brand />
      <div class="card">{children}</div>
    </main>
  )
}

interface Props {
  by: Session['by']
  warnings: string[]
  onLogin(session: Session): void
}

export function Login({ by, warnings, onLogin }: Props) {
  const task = useTask<void>()
  function submit(event: Event & { currentTarget: HTMLFormElement }): void {
    event.preventDefault()
    const { username = '', password = '' } = valuesOf(event.currentTarget)
    task.start(async (job) => {
      await logIn({ username: username.trim(), password })
      const session = await readSession()
      if (session.isOpen) onLogin(session)
      else
        job.warn(
          'The login was right, but its cookie did not come back. Allow cookies for this site. Replicas need the same CTL_AUTH.',
        )
    })
  }
  return (
    <Entrance>
      <h1>Log in</h1>
      <Warnings warnings={task.status === 'idle' ? warnings : task.warnings} />
      {by === 'link' ? (
        <p class="muted">
          This console is opened by a link that works once. Run <code>ctl console</code> again for a new one.
        </p>
      ) : (
        <form onSubmit={submit}>
          <Field
            label="User"
            name="username"
            autocomplete="username"
            hint="A domain's admin is admin@DOMAIN."
            required
            autofocus
          />
          <Field
            label="Password or token"
            name="password"
            type="password"
            autocomplete="current-password"
            required
          />
          {task.status === 'failed' &&
            (codeOf(task.error) === 'wrong_credentials' ? (
              <Notice tone="bad">The user or the password is wrong, or the login has expired.</Notice>
            ) : (
              <Failure error={task.error} />
            ))}
          <Button type="submit" tone="primary" isBusy={task.status === 'running'}>
            Log in
          </Button>
        </form>
      )}
    </Entrance>
  )
}
