import { CalendarClock } from 'lucide-preact'
import { useState } from 'preact/hooks'
import type { RetentionPolicy } from '../../../generated/types'
import { codeOf } from '../../../support/errors'
import { counted, describeBytes } from '../../../support/words'
import { describeOmission, describeTotals } from '../../../topics/retention/describe'
import { Tally, type Totals } from '../../../topics/retention/tally'
import { ctl } from '../../api/command-line'
import type { Job } from '../../state/job'
import { useLoad, useTask } from '../../state/use-task'
import { Button } from '../../ui/button'
import { Command } from '../../ui/command'
import { day, number } from '../../ui/format'
import { Card, Empty } from '../../ui/layout'
import { Loaded } from '../../ui/loaded'
import { Notice, Warnings } from '../../ui/notice'
import { Table } from '../../ui/table'

const EXAMPLE = 'version = 1\n\n[default]\nchat = "1y"\ngroupchat = "90d"\n'

async function plan(job: Job, policy: string): Promise<Totals> {
  const tally = new Tally()
  job.report({ text: 'Counting…' })
  for await (const step of job.steps('retention.planStep', { policy })) {
    tally.add(step)
    job.report({ text: `Counted ${counted(tally.count, 'item')}` })
  }
  return tally.totals
}

function Plan({ totals }: { totals: Totals }) {
  return (
    <>
      <Notice tone="neutral">Would delete {describeTotals(totals)}.</Notice>
      <Warnings warnings={totals.leftOut.map(describeOmission)} />
      {totals.parts.length > 0 && (
        <Table
          rows={totals.parts}
          keyOf={({ kind, scope }) => `${kind} ${scope}`}
          columns={[
            {
              title: 'What',
              cell: ({ kind, scope }) => (
                <>
                  {scope} <span class="muted">{kind}</span>
                </>
              ),
            },
            { title: 'Before', kind: 'short', isMinor: true, cell: ({ before }) => day(before) },
            { title: 'Count', kind: 'number', cell: ({ count }) => number(count) },
            {
              title: 'Size',
              kind: 'number',
              isMinor: true,
              cell: ({ bytes }) => bytes !== null && describeBytes(bytes),
            },
            { title: 'On hold', kind: 'number', cell: ({ held }) => number(held) },
          ]}
        />
      )}
    </>
  )
}

function Planner({ own }: { own: RetentionPolicy | null }) {
  const [policy, setPolicy] = useState(own?.text ?? EXAMPLE)
  const task = useTask<Totals>()
  const isOwn = policy === own?.text
  const origin = isOwn
    ? `This server applies ${own.path} on its schedule.`
    : own
      ? "A draft. The server's policy stays as it is."
      : 'This server applies no policy. Try one here.'
  function edit({ currentTarget }: { currentTarget: HTMLTextAreaElement }): void {
    setPolicy(currentTarget.value)
    task.reset()
  }
  return (
    <div class="columns list-first">
      <Card title="Policy" detail={origin}>
        <textarea
          aria-label="The policy, in TOML"
          spellcheck={false}
          rows={14}
          value={policy}
          onInput={edit}
        />
      </Card>
      <Card
        title="Plan"
        detail="What the policy would delete now. Nothing is changed."
        actions={
          <Button
            tone="primary"
            isBusy={task.status === 'running'}
            onClick={() => task.start((job) => plan(job, policy))}
          >
            Make the plan
          </Button>
        }
      >
        {task.status === 'idle' && (
          <Empty icon={CalendarClock} title="No plan yet">
            It counts everything that is past its age, which can take a while.
          </Empty>
        )}
        <Loaded task={task}>{(totals) => <Plan totals={totals} />}</Loaded>
        <Command words={ctl('retention plan', { policy: !isOwn && 'retention.toml' })} />
      </Card>
    </div>
  )
}

export function Retention() {
  const load = useLoad([], (job) =>
    job.call('retention.policy', {}).catch((error) => {
      if (codeOf(error) !== 'no_policy') throw error
      return null
    }),
  )
  return <Loaded task={load}>{(own) => <Planner own={own} />}</Loaded>
}
