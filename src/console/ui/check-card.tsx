import { Stethoscope } from 'lucide-preact'
import type { CheckReport } from '../../generated/types'
import { useTask, type Work } from '../state/use-task'
import { Button } from './button'
import { Checks, Verdict } from './checks'
import { Command } from './command'
import { Card } from './layout'
import { Loaded } from './loaded'

/** Checks that write something, and so run only on request. */
export function CheckCard({
  title,
  detail,
  words,
  run,
}: {
  title: string
  detail: string
  words: string[]
  run: Work<CheckReport>
}) {
  const task = useTask<CheckReport>()
  const actions = (
    <>
      <Verdict report={task.result} />
      <Button icon={Stethoscope} isBusy={task.status === 'running'} onClick={() => task.start(run)}>
        Run the checks
      </Button>
    </>
  )
  return (
    <Card title={title} detail={detail} actions={actions}>
      <Loaded task={task}>{(report) => <Checks report={report} />}</Loaded>
      <Command words={words} />
    </Card>
  )
}
