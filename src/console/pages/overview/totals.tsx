import { messageOf } from '../../../support/errors'
import { sum } from '../../../support/lists'
import { counted, describeBytes } from '../../../support/words'
import { needsNode } from '../../api/call'
import { useLoad } from '../../state/use-task'
import { useWorkspace } from '../../state/workspace'
import { day, number } from '../../ui/format'
import { Figure } from '../../ui/layout'
import type { ArchiveCounting } from '../archive/use-archive-count'
import type { Usage } from '../domains/use-usage'

const UNKNOWN = '–'

function Sessions({ domain }: { domain?: string }) {
  const { result, error, status } = useLoad([domain], (job) => job.call('session.countSessions', { domain }))
  if (status === 'failed')
    return (
      <Figure
        label="Sessions"
        value={UNKNOWN}
        note={needsNode(error) ? 'Needs a running node' : messageOf(error)}
      />
    )
  return (
    <Figure label="Sessions" value={result === undefined ? undefined : number(result)} note="Online now" />
  )
}

function Accounts({ domains, servedCount, usage }: Omit<Props, 'archive'>) {
  const counts = [...(usage.accounts.result?.values() ?? [])]
  const known = counts.filter((count) => typeof count === 'number')
  const scope =
    known.length < servedCount
      ? `${known.length} of ${number(servedCount)} domains`
      : counted(servedCount, 'domain')
  if (!usage.accounts.result) return <Figure label="Accounts" />
  if (known.length === 0 && domains.length > 0)
    return <Figure label="Accounts" value={UNKNOWN} note={messageOf(counts[0])} />
  return (
    <Figure
      label="Accounts"
      value={number(sum(known))}
      note={`In ${servedCount === 1 ? domains[0] : scope}`}
    />
  )
}

export function ArchiveFigures({ archive: { task, count, isWhole } }: Pick<Props, 'archive'>) {
  const parts = count?.stats.domains ?? []
  const oldest = parts.map((part) => part.oldest).sort()[0]
  const shown = (text: string) =>
    isWhole ? text : task.status === 'running' ? undefined : parts.length > 0 ? `${text}+` : UNKNOWN
  const doubt = isWhole || task.status === 'running' ? undefined : 'Not counted to the end'
  return (
    <>
      <Figure
        label="Archived messages"
        value={shown(number(sum(parts.map(({ messages }) => messages))))}
        note={doubt ?? (isWhole && (oldest ? `Since ${day(oldest)}` : 'None yet'))}
      />
      <Figure
        label="Archive size"
        value={shown(describeBytes(sum(parts.map(({ bytes }) => bytes))))}
        note={doubt ?? 'Without indexes'}
      />
    </>
  )
}

interface Props {
  domains: string[]
  servedCount: number
  usage: Usage
  archive: ArchiveCounting
}

export function Totals({ archive, ...accounts }: Props) {
  const { viewer, can, domains } = useWorkspace()
  return (
    <dl class="figures">
      {can('account.countUsers') && (viewer.domain || domains.result) && <Accounts {...accounts} />}
      {can('session.countSessions') && <Sessions domain={viewer.domain ?? undefined} />}
      {can('mam.statsStep') && <ArchiveFigures archive={archive} />}
    </dl>
  )
}
