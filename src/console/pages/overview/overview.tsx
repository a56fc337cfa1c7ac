import { LayoutDashboard } from 'lucide-preact'
import { ctl } from '../../api/command-line'
import { useLoad } from '../../state/use-task'
import { useServedDomains, useWorkspace } from '../../state/workspace'
import { CheckCard } from '../../ui/check-card'
import { Card, Empty, Page } from '../../ui/layout'
import { Largest } from '../archive/largest'
import { MonthsCard } from '../archive/months-card'
import { useArchiveCount } from '../archive/use-archive-count'
import { DomainTable } from '../domains/domain-table'
import { useUsage } from '../domains/use-usage'
import { ClusterCard } from './cluster-card'
import { Totals } from './totals'

/** Each is a count over its accounts. */
const DOMAINS_COUNTED = 10

export function Overview() {
  const { viewer, can, domains } = useWorkspace()
  const own = viewer.domain ?? undefined
  const served = useServedDomains() ?? []
  const counted = served.slice(0, DOMAINS_COUNTED)
  const usage = useUsage(counted)
  const archive = useArchiveCount(own)
  const status = useLoad([], async (job) => (can('status') ? job.call('status', {}) : undefined)).result
  const listed = domains.result?.filter(({ domain }) => counted.includes(`${domain}`)) ?? []
  const hasContent = (
    ['cets.topology', 'mam.statsStep', 'doctor', 'account.countUsers', 'session.countSessions'] as const
  ).some((name) => can(name))
  return (
    <Page
      title="Overview"
      detail={
        own ?? (status ? [`ctl ${status.version}`, status.database].filter(Boolean).join(' · ') : '\u00a0')
      }
    >
      <Totals domains={counted} servedCount={served.length} usage={usage} archive={archive} />
      <div class="columns">
        {can('cets.topology') && <ClusterCard />}
        {can('mam.statsStep') && <MonthsCard domain={own} archive={archive} />}
        {own && can('mam.statsStep') && <Largest archive={archive} />}
      </div>
      {listed.length > 0 && (
        <Card
          title="Users and sessions"
          detail={
            served.length > counted.length &&
            `The first ${counted.length} domains. The rest are under Domains.`
          }
        >
          <DomainTable domains={listed} usage={usage} />
        </Card>
      )}
      {can('doctor') && (
        <CheckCard
          title="Doctor"
          detail="Checks the config, the database, the cluster and uploads. It stores a test file, and removes it."
          words={ctl('doctor')}
          run={(job) => job.call('doctor', {})}
        />
      )}
      {!hasContent && listed.length === 0 && (
        <div class="card">
          <Empty icon={LayoutDashboard} title="Nothing to show here">
            Your login may not read the figures. The menu has what it may use.
          </Empty>
        </div>
      )}
    </Page>
  )
}
