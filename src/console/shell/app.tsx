import { useEffect, useState } from 'preact/hooks'
import { Router } from 'wouter-preact'
import { SESSION_ENDED } from '../api/http'
import { logIn, readSession, type Session, takeTicket } from '../api/session'
import { BASE } from '../state/location'
import { useLoad } from '../state/use-task'
import { Loaded } from '../ui/loaded'
import { Entrance, Login } from './login'
import { Shell } from './shell'

async function resume(warn: (message: string) => void): Promise<Session> {
  const ticket = takeTicket()
  const session = await readSession()
  if (!ticket || session.isOpen || session.by !== 'link') return session
  return logIn({ ticket }).catch((error) => {
    warn(error.message)
    return session
  })
}

export function App() {
  const first = useLoad([], (job) => resume(job.warn))
  const [latest, setLatest] = useState<Session & { hasEnded?: boolean }>()
  const session = latest ?? first.result
  const by = session?.by
  useEffect(() => {
    const end = () => by && setLatest({ by, isOpen: false, hasEnded: true })
    addEventListener(SESSION_ENDED, end)
    return () => removeEventListener(SESSION_ENDED, end)
  }, [by])

  if (!session)
    return first.status === 'running' ? null : (
      <Entrance>
        <Loaded task={first}>{() => null}</Loaded>
      </Entrance>
    )
  if (!session.isOpen)
    return (
      <Login
        by={session.by}
        warnings={
          latest?.hasEnded
            ? ['Your session has ended. If a job was running, it has stopped.']
            : first.warnings
        }
        onLogin={setLatest}
      />
    )
  return (
    <Router base={BASE}>
      <Shell session={session} onLogout={setLatest} />
    </Router>
  )
}
