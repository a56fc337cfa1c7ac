import { useState } from 'preact/hooks'
import { pathTo, useQuery, useSegments } from '../../state/location'
import { useWorkspace } from '../../state/workspace'
import { DomainPicker } from '../../ui/domain-picker'
import { Page, Tabs } from '../../ui/layout'
import { NoAccess, NotFound } from '../dead-ends'
import { ArchiveFigures } from '../overview/totals'
import { ByDomain, Largest } from './largest'
import { MonthsCard } from './months-card'
import { Purge } from './purge'
import { Retention } from './retention'
import { MessageSearch } from './search'
import { useArchiveCount } from './use-archive-count'

function Size({ domain }: { domain?: string }) {
  const archive = useArchiveCount(domain)
  return (
    <>
      <dl class="figures">
        <ArchiveFigures archive={archive} />
      </dl>
      <MonthsCard domain={domain} archive={archive} />
      <div class="columns">
        <Largest archive={archive} />
        <ByDomain archive={archive} />
      </div>
    </>
  )
}

const views = [
  { name: '', title: 'Size', content: Size, needs: 'mam.statsStep' },
  { name: 'search', title: 'Search', content: MessageSearch, needs: 'mam.search' },
  { name: 'retention', title: 'Retention', content: Retention, needs: 'retention.planStep' },
] as const

export function ArchivePage() {
  const { viewer, can } = useWorkspace()
  const [[, view = ''], query] = [useSegments(), useQuery()]
  const [changes, setChanges] = useState(0)
  const domain = viewer.domain ?? query.domain
  const open = views.filter(({ needs }) => can(needs))
  const current = open.find(({ name }) => name === view) ?? (view ? undefined : open[0])
  if (view && !current) return views.some(({ name }) => name === view) ? <NoAccess /> : <NotFound />
  // Beside a search or a policy, they would seem to act on that.
  const actions = !view && (
    <>
      <DomainPicker domain={domain} orAll />
      <Purge selection={domain ? { domain } : { all: true }} onChange={() => setChanges(changes + 1)} />
    </>
  )
  return (
    <Page title="Archive" detail="The messages that the server keeps" actions={actions}>
      {current && (
        <>
          <Tabs
            tabs={open.map(({ name, title }) => ({
              title,
              href: pathTo(['archive', ...(name ? [name] : [])], { domain: query.domain }),
              isCurrent: name === current.name,
            }))}
          />
          <current.content key={changes} domain={domain} />
        </>
      )}
    </Page>
  )
}
