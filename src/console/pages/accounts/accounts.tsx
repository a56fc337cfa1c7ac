import { Upload } from 'lucide-preact'
import { useState } from 'preact/hooks'
import { Link } from 'wouter-preact'
import { counted } from '../../../support/words'
import { goTo, pathTo, useSegments } from '../../state/location'
import { useLoad } from '../../state/use-task'
import { useDomain, useWorkspace } from '../../state/workspace'
import { Button } from '../../ui/button'
import { DomainPicker, NoDomain } from '../../ui/domain-picker'
import { Field, valuesOf } from '../../ui/fields'
import { Page } from '../../ui/layout'
import { NoAccess, NotFound } from '../dead-ends'
import { AccountSearch } from './account-search'
import { Register } from './actions'
import { ImportPage } from './import'
import { UserPage } from './user'

/** For a login that may work on an account, but not list them. */
function OpenByName({ domain }: { domain: string }) {
  function open(event: Event & { currentTarget: HTMLFormElement }): void {
    event.preventDefault()
    const name = valuesOf(event.currentTarget).name?.trim() ?? ''
    goTo(pathTo(['accounts', name.includes('@') ? name : `${name}@${domain}`]))
  }
  return (
    <form class="card filters" onSubmit={open}>
      <Field label="User name" name="name" required />
      <Button type="submit">Open the account</Button>
    </form>
  )
}

function AccountList() {
  const { can } = useWorkspace()
  const domain = useDomain()
  const [changes, setChanges] = useState(0)
  const count = useLoad([domain, changes], async (job) =>
    domain && can('account.countUsers') ? job.call('account.countUsers', { domain }) : undefined,
  ).result
  const actions = (
    <>
      <DomainPicker domain={domain} />
      {can('account.readUsersFile', 'account.importRows') && (
        <Link class="button" href={pathTo(['accounts', 'import'], { domain })}>
          <Upload />
          Import
        </Link>
      )}
      {domain && <Register domain={domain} onChange={() => setChanges(changes + 1)} />}
    </>
  )
  return (
    <Page
      title="Accounts"
      detail={count === undefined ? domain : `${counted(count, 'account')} in ${domain}`}
      actions={actions}
    >
      {!domain ? (
        <NoDomain />
      ) : can('account.searchUsers') ? (
        <AccountSearch key={`${domain} ${changes}`} domain={domain} />
      ) : (
        <OpenByName domain={domain} />
      )}
    </Page>
  )
}

export function Accounts() {
  const { can } = useWorkspace()
  const [, name, view] = useSegments()
  if (name === undefined) return <AccountList />
  if (name === 'import')
    return can('account.readUsersFile', 'account.importRows') ? <ImportPage /> : <NoAccess />
  return /^[^@/]+@[^@/]+$/.test(name) ? <UserPage user={name} view={view} /> : <NotFound />
}
