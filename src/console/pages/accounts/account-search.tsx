import { Search, Users } from 'lucide-preact'
import { Link } from 'wouter-preact'
import { ctl } from '../../api/command-line'
import { changeQuery, goTo, pathTo, useQuery } from '../../state/location'
import { usePages } from '../../state/use-pages'
import { useSettled } from '../../state/use-settled'
import { useServedDomains } from '../../state/workspace'
import { Button } from '../../ui/button'
import { Command } from '../../ui/command'
import { SearchBox } from '../../ui/fields'
import { localOf } from '../../ui/format'
import { Avatar, Empty } from '../../ui/layout'
import { Loaded, More } from '../../ui/loaded'

/** Fills rows of one to four columns. */
const PAGE_SIZE = 60

function Marked({ name, text }: { name: string; text: string }) {
  const at = text ? name.indexOf(text.toLowerCase()) : -1
  if (at < 0) return <>{name}</>
  return (
    <>
      {name.slice(0, at)}
      <mark>{name.slice(at, at + text.length)}</mark>
      {name.slice(at + text.length)}
    </>
  )
}

export function AccountSearch({ domain: picked }: { domain: string }) {
  const { q = '', anywhere: mode } = useQuery()
  const anywhere = Boolean(mode)
  const settled = useSettled(q)
  // A whole JID, as it is pasted from a ticket, names its own domain.
  const [text = '', typedDomain = ''] = settled.trim().split('@')
  const named = typedDomain.toLowerCase()
  const isServed = useServedDomains()?.includes(named)
  const domain = isServed ? named : picked
  const isElsewhere = !domain.startsWith(named)
  const pages = usePages(
    [domain, text, anywhere, isElsewhere],
    async (job, cursor) =>
      isElsewhere
        ? { users: [], cursor: null }
        : job.call('account.searchUsers', { domain, text, anywhere, limit: PAGE_SIZE, cursor }),
    { itemsOf: (page) => page.users, lingers: true },
  )
  const users = [...new Set(pages.result?.flatMap((page) => page.users))]
  const isCurrent = q === settled && pages.status === 'done'
  function openMatch(): void {
    const match =
      users.find((user) => localOf(user) === text.toLowerCase()) ??
      (users.length === 1 ? users[0] : undefined)
    if (isCurrent && match) goTo(pathTo(['accounts', match]))
  }
  const setAnywhere = (isOn: boolean) =>
    changeQuery({ anywhere: isOn ? 'yes' : undefined }, { replace: true })

  function nothing() {
    if (isElsewhere) return <Empty icon={Search} title={`${named} is not among the listed domains`} />
    if (!text)
      return (
        <Empty icon={Users} title="No accounts yet">
          Register the first one, or import a file.
        </Empty>
      )
    if (anywhere) return <Empty icon={Search} title={`No name has “${text}” in it`} />
    return (
      <Empty icon={Search} title={`No name begins with “${text}”`}>
        <Button onClick={() => setAnywhere(true)}>Look inside names</Button>
      </Empty>
    )
  }
  return (
    <div class="card">
      <div class="toolbar">
        <SearchBox
          label="Search by name"
          value={q}
          onInput={(typed) => changeQuery({ q: typed }, { replace: true })}
          onEnter={openMatch}
        />
        <label class="check">
          <input
            type="checkbox"
            checked={anywhere}
            onChange={(event) => setAnywhere(event.currentTarget.checked)}
          />
          Anywhere in the name
        </label>
      </div>
      <p class="unseen" role="status">
        {isCurrent && `${users.length}${pages.more ? ' or more' : ''} found`}
      </p>
      <Loaded task={pages}>
        {() =>
          users.length === 0 ? (
            isCurrent ? (
              nothing()
            ) : (
              <div class="empty" aria-busy="true" />
            )
          ) : (
            <ul class="people" aria-label="Accounts" aria-busy={!isCurrent}>
              {users.map((user) => (
                <li key={user}>
                  <Link href={pathTo(['accounts', user])} title={user}>
                    <Avatar name={user} />
                    <span>
                      <Marked name={localOf(user)} text={text} />
                      <span class="muted">{user.slice(localOf(user).length)}</span>
                    </span>
                  </Link>
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
      <More pages={pages} />
      <Command words={ctl('account searchUsers', { domain, text, anywhere })} />
    </div>
  )
}
