import { Link } from 'wouter-preact'
import type { DomainWithType } from '../../../generated/types'
import { codeOf } from '../../../support/errors'
import { ctl } from '../../api/command-line'
import { goTo, pathTo } from '../../state/location'
import { useLoad } from '../../state/use-task'
import { useWorkspace } from '../../state/workspace'
import { Command } from '../../ui/command'
import { Card, Facts, Page } from '../../ui/layout'
import { Loaded } from '../../ui/loaded'
import { Warnings } from '../../ui/notice'
import { DeleteAdminPassword, DisableDomain, EnableDomain, RemoveDomain, SetAdminPassword } from './actions'
import { Count, Status } from './domain-table'
import { useUsage } from './use-usage'

function Details({
  domain,
  details: { status, type, hostType },
}: {
  domain: string
  details: DomainWithType
}) {
  const { can } = useWorkspace()
  const usage = useUsage(status === 'ENABLED' ? [domain] : [])
  const accounts = <Count of={usage.accounts} domain={domain} />
  const facts = {
    Status: <Status status={status} />,
    Kind: type === 'STATIC' ? 'Static, from the config' : 'Dynamic',
    'Host type': hostType,
    ...(can('account.countUsers') && {
      Accounts:
        can('account.searchUsers') && status === 'ENABLED' ? (
          <Link href={pathTo(['accounts'], { domain })}>
            {accounts}
            <span class="unseen"> accounts</span>
          </Link>
        ) : (
          accounts
        ),
    }),
    ...(can('session.countSessions') && { Sessions: <Count of={usage.sessions} domain={domain} /> }),
  }
  return (
    <>
      <Warnings warnings={usage.accounts.warnings} />
      <Facts facts={facts} />
    </>
  )
}

export function DomainPage({ domain }: { domain: string }) {
  const { can, domains } = useWorkspace()
  const load = useLoad([domain], async (job): Promise<DomainWithType> => {
    const listed =
      can('domain.allDomains') &&
      (await job.call('domain.allDomains', {})).find((each) => each.domain === domain)
    return (
      listed ||
      job.call('domain.domainDetails', { domain }).catch((error) => {
        if (codeOf(error) !== 'static') throw error
        return { domain, hostType: domain, status: 'ENABLED', type: 'STATIC' }
      })
    )
  })
  const { status, type, hostType } = load.result ?? {}
  function onChange(): void {
    load.reload()
    domains.reload()
  }
  function onRemoval(isWhole: boolean): void {
    domains.reload()
    if (isWhole) goTo('/domains')
    else load.reload()
  }
  const actions = type === 'DYNAMIC' && (
    <>
      {status === 'DISABLED' && <EnableDomain domain={domain} onChange={onChange} />}
      {status === 'ENABLED' && <DisableDomain domain={domain} onChange={onChange} />}
      {hostType && <RemoveDomain domain={domain} hostType={hostType} onChange={onRemoval} />}
    </>
  )
  return (
    <Page
      title={domain}
      parent={can('domain.allDomains') ? { title: 'Domains', href: '/domains' } : undefined}
      actions={actions}
    >
      <Card title="Details">
        <Loaded task={load}>{(details) => <Details domain={domain} details={details} />}</Loaded>
        <Command
          words={
            type === 'STATIC' && can('domain.allDomains')
              ? ctl('domain allDomains')
              : ctl('domain domainDetails', { domain })
          }
        />
      </Card>
      {load.result && (can('domain.setDomainPassword') || can('domain.deleteDomainPassword')) && (
        <Card
          title="Domain admin"
          detail={`With a password, admin@${domain} can log in here, and work on this domain alone.`}
          actions={
            <>
              {status === 'ENABLED' && <SetAdminPassword domain={domain} />}
              <DeleteAdminPassword domain={domain} />
            </>
          }
        />
      )}
    </Page>
  )
}
