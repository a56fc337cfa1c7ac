import { Globe } from 'lucide-preact'
import { counted } from '../../../support/words'
import { ctl } from '../../api/command-line'
import { changeQuery, useQuery, useSegments } from '../../state/location'
import { useSettled } from '../../state/use-settled'
import { useWorkspace } from '../../state/workspace'
import { Button } from '../../ui/button'
import { Command } from '../../ui/command'
import { DomainPicker, NoDomain } from '../../ui/domain-picker'
import { SearchBox } from '../../ui/fields'
import { Empty, Page } from '../../ui/layout'
import { NoAccess } from '../dead-ends'
import { AddDomain } from './actions'
import { DomainPage } from './domain'
import { DomainTable } from './domain-table'
import { useUsage } from './use-usage'

const DOMAINS_PER_PAGE = 25

function DomainList() {
  const { domains } = useWorkspace()
  const { q = '', page: asked } = useQuery()
  const text = useSettled(q).trim().toLowerCase()
  const found = domains.result?.filter(({ domain }) => domain?.includes(text)) ?? []
  const pages = Math.max(1, Math.ceil(found.length / DOMAINS_PER_PAGE))
  const page = Math.min(pages, Math.max(1, Math.floor(Number(asked)) || 1))
  const shown = found.slice((page - 1) * DOMAINS_PER_PAGE, page * DOMAINS_PER_PAGE)
  const usage = useUsage(
    shown.flatMap(({ domain, status }) => (domain && status === 'ENABLED' ? domain : [])),
  )
  return (
    <Page
      title="Domains"
      detail={domains.result && counted(domains.result.length, 'domain')}
      actions={<AddDomain />}
    >
      <div class="card">
        <div class="toolbar">
          <SearchBox
            label="Filter the domains"
            value={q}
            onInput={(typed) => changeQuery({ q: typed, page: undefined }, { replace: true })}
          />
        </div>
        {shown.length > 0 && <DomainTable domains={shown} usage={usage} />}
        {shown.length === 0 && domains.result && (
          <Empty icon={Globe} title={text ? 'No domain matches' : 'No domains yet'} />
        )}
        {pages > 1 && (
          <div class="more">
            <Button disabled={page === 1} onClick={() => changeQuery({ page: `${page - 1}` })}>
              Previous
            </Button>
            <span class="muted">
              Page {page} of {pages}
            </span>
            <Button disabled={page === pages} onClick={() => changeQuery({ page: `${page + 1}` })}>
              Next
            </Button>
          </div>
        )}
        <Command words={ctl('domain allDomains')} />
      </div>
    </Page>
  )
}

export function Domains() {
  const { viewer, can } = useWorkspace()
  const [[, named], query] = [useSegments(), useQuery()]
  const domain = named ?? viewer.domain ?? (can('domain.allDomains') ? undefined : query.domain)
  if (viewer.domain && domain !== viewer.domain) return <NoAccess />
  if (domain) return <DomainPage key={domain} domain={domain} />
  if (can('domain.allDomains')) return <DomainList />
  return (
    <Page
      title="Domains"
      actions={
        <>
          <DomainPicker />
          <AddDomain />
        </>
      }
    >
      <NoDomain />
    </Page>
  )
}
