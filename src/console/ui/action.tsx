import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import type { Name } from '../api/call'
import { type Task, useTask } from '../state/use-task'
import { useWorkspace } from '../state/workspace'
import { ActionForm, type ActionSteps } from './action-form'
import { Button, type ButtonProps } from './button'
import { Dialog } from './dialog'
import { Failure, Notice, Warnings } from './notice'

interface Props extends ActionSteps {
  /** The fields of the API that it calls. Without the right to all of them, it is not shown. */
  needs: Name[]
  /** The button that opens it. */
  opener: Pick<ButtonProps, 'icon' | 'tone' | 'label'> & { text?: string }
  title: string
  /** What stays if a long action ends early. */
  ifUnfinished?: string
  /** Called when the dialog closes, if anything was tried. */
  onChange?(isWhole: boolean): void
}

const GO_ON = 'What is done stays done. Run it again to go on.'

function Outcome({
  task,
  ifUnfinished = GO_ON,
  onClose,
}: {
  task: Task<string>
  ifUnfinished?: string
  onClose(): void
}) {
  const foot = useRef<HTMLDivElement>(null)
  useLayoutEffect(() => foot.current?.querySelector('button')?.focus(), [])
  return (
    <>
      <div class="dialog-body outcome">
        {task.status === 'failed' && <Failure error={task.error} />}
        {task.status === 'done' ? (
          <Notice tone="good">{task.result}</Notice>
        ) : (
          <Notice tone="warning">
            <strong>Stopped before the end.</strong> {task.progress && `${task.progress.text}. `}
            {ifUnfinished}
          </Notice>
        )}
        <Warnings warnings={task.warnings} />
      </div>
      <div class="dialog-foot" ref={foot}>
        <Button tone="primary" onClick={onClose}>
          Close
        </Button>
      </div>
    </>
  )
}

/** A button, and the dialog in which its action is filled in, confirmed, watched and reported. */
export function Action({ needs, opener, title, ifUnfinished, onChange, ...steps }: Props) {
  const { can, archiveCounts } = useWorkspace()
  const [isOpen, setOpen] = useState(false)
  const task = useTask<string>()
  if (!can(...needs)) return null

  const { status } = task
  function close(): void {
    setOpen(false)
    task.reset()
    if (status === 'idle') return
    if (steps.danger) archiveCounts.clear()
    onChange?.(status === 'done')
  }
  // After a failure midway, the dry run no longer holds.
  const isOver = status === 'done' || status === 'stopped' || (status === 'failed' && task.progress)
  return (
    <>
      <Button tone={steps.danger && 'caution'} {...opener} onClick={() => setOpen(true)}>
        {opener.text}
      </Button>
      {isOpen && (
        <Dialog title={title} isBusy={status === 'running'} onClose={close}>
          {isOver ? (
            <Outcome task={task} ifUnfinished={ifUnfinished} onClose={close} />
          ) : (
            // The Back button can change the subject under an open dialog, and its dry run must not outlive that.
            <ActionForm key={title} task={task} onCancel={close} {...steps} />
          )}
        </Dialog>
      )}
    </>
  )
}
