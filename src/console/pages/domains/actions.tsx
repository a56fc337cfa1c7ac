import { KeyRound, Plus, Power, Trash } from 'lucide-preact'
import { sum } from '../../../support/lists'
import { counted } from '../../../support/words'
import { ctl } from '../../api/command-line'
import { useLoad } from '../../state/use-task'
import { useWorkspace } from '../../state/workspace'
import { Action } from '../../ui/action'
import { Choice, Field, NewPassword } from '../../ui/fields'

interface Props {
  domain: string
  onChange?(isWhole: boolean): void
}

export function AddDomain() {
  const { can, domains } = useWorkspace()
  const hostTypes = useLoad([], async (job) =>
    can('status', 'domain.addDomain') ? (await job.call('status', {})).hostTypes : [],
  )
  if (hostTypes.status === 'running') return null
  return (
    <Action
      needs={['domain.addDomain']}
      opener={{ text: 'Add a domain', icon: Plus, tone: 'primary' }}
      title="Add a domain"
      verb="Add"
      words={({ domain, hostType }) => ctl('domain addDomain', { domain: domain?.trim(), hostType })}
      run={async (job, { domain = '', hostType = '' }) =>
        `Added ${(await job.call('domain.addDomain', { domain: domain.trim(), hostType })).domain}.`
      }
      onChange={domains.reload}
    >
      <Field label="Domain" name="domain" placeholder="chat.example.com" required />
      {hostTypes.result?.length ? (
        <Choice label="Host type" name="hostType" options={hostTypes.result.map((each) => [each, each])} />
      ) : (
        <Field label="Host type" name="hostType" hint="One of general.host_types in the config." required />
      )}
    </Action>
  )
}

export function EnableDomain({ domain, onChange }: Props) {
  return (
    <Action
      needs={['domain.enableDomain']}
      opener={{ text: 'Enable', icon: Power }}
      title={`Enable ${domain}`}
      verb="Enable"
      words={() => ctl('domain enableDomain', { domain })}
      run={(job) => job.call('domain.enableDomain', { domain }).then(() => `Enabled ${domain}.`)}
      onChange={onChange}
    >
      <p>The domain is served again, with the data that it had.</p>
    </Action>
  )
}

export function DisableDomain({ domain, onChange }: Props) {
  return (
    <Action
      needs={['domain.disableDomain']}
      opener={{ text: 'Disable', icon: Power }}
      title={`Disable ${domain}`}
      verb="Disable"
      words={() => ctl('domain disableDomain', { domain })}
      danger={{
        name: domain,
        dryRun: (job) =>
          job.call('domain.disableDomain', { domain, dryRun: true }).then(() => ({
            summary: `Would stop serving ${domain}. Nobody could log in to it, and its data would stay.`,
          })),
      }}
      run={(job) => job.call('domain.disableDomain', { domain }).then(() => `Disabled ${domain}.`)}
      onChange={onChange}
    />
  )
}

export function RemoveDomain({ domain, hostType, onChange }: Props & { hostType: string }) {
  const target = { domain, hostType }
  return (
    <Action
      needs={['domain.previewRemoval', 'domain.removeDomainStep']}
      opener={{ text: 'Remove', icon: Trash }}
      title={`Remove ${domain}`}
      verb="Remove the domain"
      isLong
      words={() => ctl('domain removeDomain', target)}
      danger={{
        name: domain,
        async dryRun(job) {
          const rows = await job.call('domain.previewRemoval', target)
          const total = sum(rows.map((table) => table.rows))
          // An empty domain can be removed too.
          return {
            rows,
            total: total || undefined,
            summary: `Would remove ${domain} with its accounts, rooms and messages: ${counted(total, 'row')}.`,
          }
        },
      }}
      run={async (job, _values, total) => {
        let done = 0
        for await (const { removed } of job.steps('domain.removeDomainStep', target)) {
          done += sum(removed.map(({ rows }) => rows))
          job.report({ text: `Deleted ${counted(done, 'row')}`, done, total })
        }
        return `Removed ${domain}.`
      }}
      onChange={onChange}
    />
  )
}

export function SetAdminPassword({ domain }: Props) {
  return (
    <Action
      needs={['domain.setDomainPassword']}
      opener={{ text: 'Set password', icon: KeyRound }}
      title={`Set the password of admin@${domain}`}
      verb="Set password"
      words={() => ctl('domain setDomainPassword', { domain })}
      run={(job, { password = '' }) => job.call('domain.setDomainPassword', { domain, password })}
    >
      <NewPassword />
      <p class="muted">Every console session of admin@{domain} ends.</p>
    </Action>
  )
}

export function DeleteAdminPassword({ domain }: Props) {
  return (
    <Action
      needs={['domain.deleteDomainPassword']}
      opener={{ text: 'Take the login away' }}
      title={`Take away the login admin@${domain}`}
      verb="Take it away"
      words={() => ctl('domain deleteDomainPassword', { domain })}
      danger={{
        name: domain,
        dryRun: async (job) => ({
          summary: await job.call('domain.deleteDomainPassword', { domain, dryRun: true }),
        }),
      }}
      run={(job) => job.call('domain.deleteDomainPassword', { domain })}
    />
  )
}
