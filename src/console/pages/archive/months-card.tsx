import { Archive, RefreshCw } from 'lucide-preact'
import { ctl } from '../../api/command-line'
import { Button } from '../../ui/button'
import { Command } from '../../ui/command'
import { clock } from '../../ui/format'
import { Card, Empty } from '../../ui/layout'
import { ProgressBar } from '../../ui/loaded'
import { Failure, Notice, Warnings } from '../../ui/notice'
import { MonthChart } from './month-chart'
import type { ArchiveCounting } from './use-archive-count'

export function MonthsCard({
  domain,
  archive: { task, count, isWhole, goOn, startOver },
}: {
  domain?: string
  archive: ArchiveCounting
}) {
  const months = count?.stats.months ?? []
  const isRunning = task.status === 'running'
  return (
    <Card
      title="Archive by month"
      detail={count ? `Messages, as counted at ${clock(count.startedAt)} UTC` : 'Messages'}
      actions={
        <Button tone="quiet" icon={RefreshCw} label="Count again" isBusy={isRunning} onClick={startOver} />
      }
    >
      <Warnings warnings={[...new Set([...(count?.warnings ?? []), ...task.warnings])]} />
      {task.status === 'failed' && <Failure error={task.error} retry={goOn} />}
      {isRunning && !isWhole && <ProgressBar task={task} />}
      {!isRunning && !isWhole && task.status !== 'failed' && (
        <Notice tone="warning" action={<Button onClick={goOn}>Count the rest</Button>}>
          This is only a part of the archive. Counting it all reads every message.
        </Notice>
      )}
      {months.length > 0 && <MonthChart months={months} />}
      {months.length === 0 && isWhole && (
        <Empty icon={Archive} title="The archive is empty">
          Messages show here once the server has archived some.
        </Empty>
      )}
      <Command words={ctl('mam stats', { domain })} />
    </Card>
  )
}
