import { Lock, Search } from 'lucide-preact'
import { Empty, Page } from '../ui/layout'

export function NotFound() {
  return (
    <Page title="Not found">
      <div class="card">
        <Empty icon={Search} title="There is no such page">
          Check the address, or choose a section from the menu.
        </Empty>
      </div>
    </Page>
  )
}

export function NoAccess() {
  return (
    <Page title="No access">
      <div class="card">
        <Empty icon={Lock} title="Your login may not use this page">
          The global admin can give you another.
        </Empty>
      </div>
    </Page>
  )
}
