import type { ComponentChildren } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import type { Job } from '../state/job'
import type { Task } from '../state/use-task'
import { Button } from './button'
import { Command } from './command'
import { type Danger, DryRun, useDryRun } from './dry-run'
import { Field, type Values, valuesOf } from './fields'
import { ProgressBar } from './loaded'
import { Failure, Warnings } from './notice'

export interface ActionSteps {
  /** On the button that does it. */
  verb: string
  words(values: Values): string[]
  /** Gives a sentence on what was done. `total` is that of the dry run. */
  run(job: Job, values: Values, total?: number): Promise<string>
  /** For an action that cannot be undone. */
  danger?: Danger
  /** It has steps, and can be stopped between two. */
  isLong?: boolean
  /** The fields. */
  children?: ComponentChildren
}

export function ActionForm({
  task,
  onCancel,
  verb,
  words,
  run,
  danger,
  isLong,
  children,
}: ActionSteps & { task: Task<string>; onCancel(): void }) {
  const form = useRef<HTMLFormElement>(null)
  const [values, setValues] = useState<Values>({})
  function readValues(): void {
    // A field that is disabled, as all are during a run, is not among them.
    if (form.current) setValues({ ...values, ...valuesOf(form.current) })
  }
  useLayoutEffect(readValues, [])
  const dryRun = useDryRun(danger, values)
  const { load, forecast } = dryRun
  const isRunning = task.status === 'running'
  const isReady =
    !danger ||
    (forecast && forecast.total !== 0 && values.confirmation?.normalize() === danger.name.normalize())

  function submit(event: Event): void {
    event.preventDefault()
    if (isReady && !isRunning) task.start((job) => run(job, values, forecast?.total))
  }
  return (
    <form ref={form} onInput={readValues} onSubmit={submit}>
      <fieldset class="dialog-body" disabled={isRunning}>
        {children}
        {danger && <DryRun {...dryRun} />}
        {danger && (
          <Field
            label={
              <>
                To confirm, type <b class="to-type">{danger.name}</b>
              </>
            }
            name="confirmation"
            required
          />
        )}
      </fieldset>
      <div class="dialog-body">
        <Warnings warnings={task.warnings.filter((warning) => !load.warnings.includes(warning))} />
        {task.status === 'failed' && <Failure error={task.error} />}
        {isRunning && isLong && <ProgressBar task={task} />}
      </div>
      <Command words={words(values)} />
      <div class="dialog-foot">
        <Button disabled={isRunning} onClick={onCancel}>
          Cancel
        </Button>
        <Button type="submit" tone={danger ? 'danger' : 'primary'} disabled={!isReady} isBusy={isRunning}>
          {verb}
        </Button>
      </div>
    </form>
  )
}
