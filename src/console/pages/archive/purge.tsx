import { Trash } from 'lucide-preact'
import { counted } from '../../../support/words'
import { ctl } from '../../api/command-line'
import { Action } from '../../ui/action'
import { Cutoff } from '../../ui/cutoff'
import { day, number } from '../../ui/format'

export type Selection = { user?: string; room?: string; domain?: string; all?: true; with?: string }

export function Purge({ selection, onChange }: { selection: Selection; onChange(): void }) {
  const owner = selection.user ?? selection.room ?? selection.domain
  const whose = `${owner ?? 'every archive'}${selection.with ? ` with ${selection.with}` : ''}`
  const { all: _all, ...counting } = selection
  return (
    <Action
      needs={['mam.countStep', 'mam.purgeStep']}
      opener={{ text: 'Purge', icon: Trash }}
      title={`Purge messages of ${whose}`}
      verb="Delete the messages"
      isLong
      words={({ before }) => ctl('mam purge', { ...selection, before })}
      danger={{
        name: owner ?? 'every archive',
        follows: 'before',
        async dryRun(job, { before = '' }) {
          let total = 0
          for await (const { messages } of job.steps('mam.countStep', { ...counting, before })) {
            total += messages
            job.report({ text: `Counted ${counted(total, 'message')}` })
          }
          return {
            total,
            summary: `Would delete ${counted(total, 'message')} of ${whose} from before ${day(before)}.`,
          }
        },
      }}
      run={async (job, { before = '' }, total = 0) => {
        let done = 0
        for await (const { messages } of job.steps('mam.purgeStep', { ...selection, before })) {
          done += messages
          job.report({ text: `Deleted ${number(done)} of ${counted(total, 'message')}`, done, total })
        }
        return `Deleted ${counted(done, 'message')} from before ${day(before)}.`
      }}
      onChange={onChange}
    >
      <Cutoff what="messages" />
    </Action>
  )
}
