import { Link } from 'wouter-preact'
import type { DomainStatus, DomainWithType } from '../../../generated/types'
import { needsNode } from '../../api/call'
import { pathTo } from '../../state/location'
import { useWorkspace } from '../../state/workspace'
import { number, titled } from '../../ui/format'
import { Badge, type Tone } from '../../ui/layout'
import { Warnings } from '../../ui/notice'
import { Table } from '../../ui/table'
import type { Counts, Usage } from './use-usage'

const tones: Record<DomainStatus, Tone> = {
  ENABLED: 'good',
  DISABLED: 'neutral',
  DELETING: 'warning',
  DELETED: 'bad',
}

export function Status({ status }: { status: DomainStatus | null }) {
  return <Badge tone={status ? tones[status] : 'warning'}>{titled(status ?? 'unknown')}</Badge>
}

export function Count({ of: { result }, domain }: { of: Counts; domain: string | null }) {
  const count = result?.get(`${domain}`)
  if (!result) return <span class="skeleton" aria-busy="true" />
  if (typeof count === 'number') return <>{number(count)}</>
  return (
    <span class="muted" title={count?.message}>
      {count ? (needsNode(count) ? 'No node' : 'Unknown') : '–'}
    </span>
  )
}

export function DomainTable({ domains, usage }: { domains: DomainWithType[]; usage: Usage }) {
  const { can } = useWorkspace()
  return (
    <>
      <Warnings warnings={[...usage.accounts.warnings, ...usage.sessions.warnings]} />
      <Table
        rows={domains}
        keyOf={({ domain, type }) => `${domain} ${type}`}
        columns={[
          {
            title: 'Domain',
            cell: ({ domain }) => <Link href={pathTo(['domains', `${domain}`])}>{domain}</Link>,
          },
          {
            title: 'Host type',
            isMinor: true,
            cell: ({ type, hostType }) =>
              type === 'STATIC' ? <span class="muted">Static host</span> : hostType,
          },
          domains.some(({ status }) => status !== 'ENABLED') && {
            title: 'Status',
            kind: 'short',
            cell: ({ status }) => <Status status={status} />,
          },
          can('account.countUsers') && {
            title: 'Accounts',
            kind: 'number',
            cell: ({ domain }) => <Count of={usage.accounts} domain={domain} />,
          },
          can('session.countSessions') && {
            title: 'Sessions',
            kind: 'number',
            cell: ({ domain }) => <Count of={usage.sessions} domain={domain} />,
          },
        ]}
      />
    </>
  )
}
