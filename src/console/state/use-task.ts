import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { Job, type Progress } from './job'

export type Work<Value> = (job: Job) => Promise<Value>

/** What becomes of the last result: it goes at once, stays until the new outcome, or is being added to. */
type Mode = 'fresh' | 'replace' | 'extend'

interface State<Value> {
  status: 'idle' | 'running' | 'done' | 'failed' | 'stopped'
  result?: Value
  error?: unknown
  warnings: string[]
  progress?: Progress
}

export interface Task<Value> extends State<Value> {
  start(work: Work<Value>, mode?: Mode): void
  stop(): void
  reset(): void
}

/** Work that the user starts. It stops when its component goes, or when other work starts. */
export function useTask<Value>(): Task<Value> {
  const [state, setState] = useState<State<Value>>({ status: 'idle', warnings: [] })
  const current = useRef<AbortController>()
  useEffect(() => () => current.current?.abort(), [])

  function start(work: Work<Value>, mode: Mode = 'fresh'): void {
    current.current?.abort()
    const run = new AbortController()
    current.current = run
    const update = (change: (last: State<Value>) => Partial<State<Value>>) =>
      current.current === run && setState((last) => ({ ...last, ...change(last) }))
    const job: Job = new Job(run.signal, (progress) =>
      update(() => ({ progress, warnings: [...job.warnings] })),
    )
    if (mode === 'extend') state.warnings.forEach(job.warn)
    setState((last) => ({
      status: 'running',
      warnings: [],
      ...(mode !== 'fresh' && { result: last.result, warnings: last.warnings }),
    }))
    work(job).then(
      (result) => update(() => ({ status: 'done', result, warnings: [...job.warnings] })),
      (error) =>
        update((last) => ({
          ...(run.signal.aborted && error === run.signal.reason
            ? { status: 'stopped' }
            : { status: 'failed', error }),
          result: mode === 'extend' ? last.result : undefined,
          warnings: [...job.warnings],
        })),
    )
  }

  function reset(): void {
    current.current?.abort()
    current.current = undefined
    setState({ status: 'idle', warnings: [] })
  }
  return { ...state, start, reset, stop: () => current.current?.abort() }
}

export interface Load<Value> extends Task<Value> {
  reload(): void
}

/** Work that starts by itself, and again when `key` changes. The old key's result goes at once, unless it `lingers`. */
export function useLoad<Value>(key: unknown[], work: Work<Value>, { lingers = false } = {}): Load<Value> {
  const task = useTask<Value>()
  const wanted = JSON.stringify(key)
  const started = useRef<string>()
  useLayoutEffect(() => {
    started.current = wanted
    task.start(work, lingers ? 'replace' : 'fresh')
  }, [wanted])
  const reload = () => task.start(work, 'replace')
  if (started.current === wanted) return { ...task, reload }
  return { ...task, reload, status: 'running', error: undefined, result: lingers ? task.result : undefined }
}
