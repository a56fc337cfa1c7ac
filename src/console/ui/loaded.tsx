import { Square } from 'lucide-preact'
import type { ComponentChildren } from 'preact'
import type { Pages } from '../state/use-pages'
import type { Task } from '../state/use-task'
import { Button } from './button'
import { Failure, Notice, Warnings } from './notice'

export function Skeleton() {
  return (
    <div class="skeletons" role="status" aria-busy="true" aria-label="Loading">
      <span class="skeleton" />
      <span class="skeleton" />
      <span class="skeleton" />
    </div>
  )
}

export function ProgressBar({
  task: { progress, stop },
}: {
  task: Pick<Task<unknown>, 'progress' | 'stop'>
}) {
  const { text = 'Starting…', done = 0, total } = progress ?? {}
  return (
    <div class="progress" aria-busy="true">
      <div>
        <p role="status">{text}</p>
        {total ? <progress aria-label="Progress" max={total} value={done} /> : <span class="endless" />}
      </div>
      <Button icon={Square} onClick={stop}>
        Stop
      </Button>
    </div>
  )
}

interface Props<Value> {
  task: Task<Value> & { reload?(): void }
  children(result: Value): ComponentChildren
}

/** A task in each of its states. Its warnings are never left out. */
export function Loaded<Value>({ task, children }: Props<Value>) {
  const { status, result, progress, reload } = task
  return (
    <>
      <Warnings warnings={task.warnings} />
      {status === 'failed' && <Failure error={task.error} retry={reload} />}
      {status === 'stopped' && (
        <Notice tone="warning" action={reload && <Button onClick={reload}>Start again</Button>}>
          Stopped before the end.
        </Notice>
      )}
      {status === 'running' &&
        (progress ? <ProgressBar task={task} /> : result === undefined && <Skeleton />)}
      {result !== undefined && children(result)}
    </>
  )
}

export function More<Page>({
  pages: { more, status },
  children = 'Show more',
}: {
  pages: Pages<Page>
  children?: string
}) {
  return more ? (
    <div class="more">
      <Button isBusy={status === 'running'} onClick={more}>
        {children}
      </Button>
    </div>
  ) : null
}
