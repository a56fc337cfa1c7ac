import { Search } from 'lucide-preact'
import { useLayoutEffect, useState } from 'preact/hooks'
import { changeQuery, useQuery } from '../../state/location'
import { Button } from '../../ui/button'
import { Choice, Field } from '../../ui/fields'
import { Empty } from '../../ui/layout'
import { ArchiveCard } from './archive-card'

export function MessageSearch() {
  const query = useQuery()
  const { of, jid, with: party, text, from, to } = query
  const shown = JSON.stringify(query)
  const [draft, setDraft] = useState(query)
  // The Back button changes the address behind the fields.
  useLayoutEffect(() => setDraft(query), [shown])
  const bound = (name: string) => ({
    value: draft[name] ?? '',
    onInput: ({ currentTarget }: { currentTarget: HTMLInputElement }) =>
      setDraft({ ...draft, [name]: currentTarget.value }),
  })
  function submit(event: Event): void {
    event.preventDefault()
    changeQuery(Object.fromEntries(Object.entries(draft).map(([name, value]) => [name, value?.trim()])))
  }
  return (
    <>
      <form class="card filters search-form" onSubmit={submit}>
        <Choice
          label="Archive of"
          options={[
            ['user', 'A user'],
            ['room', 'A room'],
          ]}
          value={draft.of ?? 'user'}
          onChange={(value) => setDraft({ ...draft, of: value })}
        />
        <Field label="User or room" {...bound('jid')} placeholder="alice@example.com" required />
        <Field label="With" {...bound('with')} placeholder="Anyone" />
        <Field label="Words" {...bound('text')} type="search" placeholder="Any" />
        <Field label="From (UTC)" {...bound('from')} type="date" />
        <Field label="Through" {...bound('to')} type="date" />
        <Button type="submit" tone="primary" icon={Search}>
          Search
        </Button>
      </form>
      {jid ? (
        <ArchiveCard
          key={shown}
          title={jid}
          selection={{ [of === 'room' ? 'room' : 'user']: jid, with: party }}
          filter={{ text, after: from, before: to && `${to}T23:59:59.999999Z` }}
        />
      ) : (
        <div class="card">
          <Empty icon={Search} title="Search one archive">
            Name a user or a room. Each search is written to the audit log.
          </Empty>
        </div>
      )}
    </>
  )
}
