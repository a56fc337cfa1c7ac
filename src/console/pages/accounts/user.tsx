import { useState } from 'preact/hooks'
import type { Name } from '../../api/call'
import { goTo, pathTo } from '../../state/location'
import { useWorkspace } from '../../state/workspace'
import { domainOf } from '../../ui/format'
import { Page, Tabs } from '../../ui/layout'
import { NoAccess } from '../dead-ends'
import { BanUser, EraseUser, RemoveUser, SetPassword } from './actions'
import { Contacts } from './contacts'
import { Conversations } from './conversations'
import { ExportData } from './export-data'
import { LoginView } from './login-view'

const views = [
  {
    name: '',
    title: 'Login and sessions',
    content: LoginView,
    anyOf: ['account.checkLogin', 'account.checkPassword', 'session.listUserSessions'],
  },
  {
    name: 'contacts',
    title: 'Contacts',
    content: Contacts,
    anyOf: ['roster.listContacts', 'muc_light.listUserRooms'],
  },
  { name: 'messages', title: 'Messages', content: Conversations, anyOf: ['mam.search'] },
] satisfies { anyOf: Name[]; [other: string]: unknown }[]

export function UserPage({ user, view = '' }: { user: string; view?: string }) {
  const { viewer, can } = useWorkspace()
  const [changes, setChanges] = useState(0)
  if (viewer.domain && domainOf(user).toLowerCase() !== viewer.domain) return <NoAccess />

  const list = pathTo(['accounts'], { domain: domainOf(user) })
  const onChange = () => setChanges(changes + 1)
  const onRemoval = (isWhole: boolean) => (isWhole ? goTo(list) : onChange())
  const open = views.filter(({ anyOf }) => anyOf.some((name) => can(name)))
  const current = open.find(({ name }) => name === view) ?? open[0]
  const actions = (
    <>
      <SetPassword user={user} onChange={onChange} />
      <ExportData user={user} />
      <BanUser user={user} onChange={onChange} />
      <RemoveUser user={user} onChange={onRemoval} />
      <EraseUser user={user} onChange={onRemoval} />
    </>
  )
  return (
    <Page title={user} parent={{ title: 'Accounts', href: list }} actions={actions}>
      {current && (
        <>
          <Tabs
            tabs={open.map(({ name, title }) => ({
              title,
              href: pathTo(['accounts', user, ...(name ? [name] : [])]),
              isCurrent: name === current.name,
            }))}
          />
          <current.content key={changes} user={user} />
        </>
      )}
    </Page>
  )
}
