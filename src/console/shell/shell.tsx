import { useEffect, useErrorBoundary, useMemo, useRef } from 'preact/hooks'
import type { Name } from '../api/call'
import { ROOT } from '../api/http'
import { logOut, type Session } from '../api/session'
import { NoAccess, NotFound } from '../pages/dead-ends'
import { useSegments } from '../state/location'
import { useLoad, useTask } from '../state/use-task'
import { useWorkspace, type Workspace, WorkspaceContext } from '../state/workspace'
import { Button } from '../ui/button'
import { Skeleton } from '../ui/loaded'
import { Failure, Warnings } from '../ui/notice'
import { Entrance } from './login'
import { isOpenTo, sections } from './sections'
import { Sidebar } from './sidebar'

function focusSearch(event: KeyboardEvent): void {
  const isTyping = event.target instanceof Element && event.target.closest('input, textarea, select, dialog')
  if (event.key !== '/' || isTyping || event.ctrlKey || event.metaKey) return
  const search = document.querySelector<HTMLElement>('input[type=search]')
  if (search) event.preventDefault()
  search?.focus()
}

function CurrentPage() {
  const workspace = useWorkspace()
  const [name = ''] = useSegments()
  const [bug, recover] = useErrorBoundary()
  const section = sections.find((each) => each.name === name)
  const { domains } = workspace
  if (bug) return <Failure error={bug} retry={recover} />
  if (!section) return <NotFound />
  if (!isOpenTo(workspace, section)) return <NoAccess />
  if (domains.status === 'running' && !domains.result) return <Skeleton />
  return (
    <>
      {domains.status === 'failed' && <Failure error={domains.error} retry={domains.reload} />}
      <Warnings warnings={domains.warnings} />
      <section.page />
    </>
  )
}

export function Shell({ session, onLogout }: { session: Session; onLogout(session: Session): void }) {
  const identity = useLoad([], (job) => job.call('viewer', {}))
  const viewer = identity.result
  const can = (...names: Name[]) => names.every((name) => viewer?.commands.includes(name))
  const domains = useLoad([can('domain.allDomains')], async (job) =>
    can('domain.allDomains') ? job.call('domain.allDomains', {}) : undefined,
  )
  const archiveCounts: Workspace['archiveCounts'] = useMemo(() => new Map(), [])
  const departure = useTask<void>()
  const leave = () => departure.start(async () => onLogout(await logOut()))

  const main = useRef<HTMLElement>(null)
  const segments = useSegments()
  // Views of one account, domain or room are one page.
  const page = segments.slice(0, { archive: 1, rooms: 3 }[`${segments[0]}`] ?? 2).join('/')
  useEffect(() => {
    scrollTo(0, 0)
    main.current?.focus()
  }, [page])
  useEffect(() => {
    addEventListener('keydown', focusSearch)
    return () => removeEventListener('keydown', focusSearch)
  }, [])

  if (identity.status === 'failed')
    return (
      <Entrance>
        <h1>The console cannot be opened</h1>
        <Failure error={departure.error ?? identity.error} retry={identity.reload} />
        <Button onClick={leave}>Log out</Button>
      </Entrance>
    )
  if (!viewer) return <Skeleton />
  const endpoint = ROOT.pathname === '/' ? ROOT.origin : `${ROOT}api/graphql`
  const targetWords = session.targetWords ?? ['--endpoint', endpoint]
  return (
    <WorkspaceContext.Provider value={{ viewer, can, targetWords, domains, archiveCounts }}>
      <div class="shell">
        <button type="button" class="button skip" onClick={() => main.current?.focus()}>
          Skip to the content
        </button>
        <Sidebar onLogout={leave} />
        <main ref={main} tabIndex={-1}>
          {departure.status === 'failed' && <Failure error={departure.error} retry={leave} />}
          <CurrentPage key={page} />
        </main>
      </div>
    </WorkspaceContext.Provider>
  )
}
