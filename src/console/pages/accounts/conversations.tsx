import { MessagesSquare } from 'lucide-preact'
import { useState } from 'preact/hooks'
import { Link } from 'wouter-preact'
import type { ArchivedMessage, SearchPage } from '../../../generated/types'
import { pathTo, useQuery } from '../../state/location'
import { usePages } from '../../state/use-pages'
import { bare, day } from '../../ui/format'
import { Avatar, Card, Empty } from '../../ui/layout'
import { Loaded, More } from '../../ui/loaded'
import { ArchiveCard } from '../archive/archive-card'
import { gistOf } from '../archive/thread'

/** The newest message with each party, the newest first. */
function latestOfEach(pages: SearchPage[]): [string, ArchivedMessage][] {
  const latest = new Map<string, ArchivedMessage>()
  for (const message of pages.flatMap(({ messages }) => messages.toReversed()))
    if (message.with && !latest.has(bare(message.with))) latest.set(bare(message.with), message)
  return [...latest]
}

export function Conversations({ user }: { user: string }) {
  const [changes, setChanges] = useState(0)
  const pages = usePages(
    [user, changes],
    (job, cursor) => job.call('mam.search', { user, limit: 1000, cursor }),
    { itemsOf: (page) => page.messages },
  )
  const parties = latestOfEach(pages.result ?? [])
  const party = useQuery().with ?? parties[0]?.[0]
  return (
    <div class={party ? 'columns list-first' : 'columns'}>
      <Card title="Conversations" detail={pages.more && 'Those among the latest messages'}>
        <Loaded task={pages}>
          {() =>
            parties.length === 0 ? (
              <Empty icon={MessagesSquare} title="No archived messages" />
            ) : (
              <ul class="parties">
                {parties.map(([jid, message]) => (
                  <li key={jid}>
                    <Link
                      href={pathTo(['accounts', user, 'messages'], { with: jid })}
                      aria-current={jid === party || undefined}
                    >
                      <Avatar name={jid} />
                      <strong>{jid}</strong>
                      <span class="muted">
                        {day(message.timestamp)} · {gistOf(message).slice(0, 100)}
                      </span>
                    </Link>
                  </li>
                ))}
              </ul>
            )
          }
        </Loaded>
        <More pages={pages}>Look further back</More>
      </Card>
      {party && (
        <ArchiveCard
          key={party}
          title={party}
          selection={{ user, with: party }}
          onChange={() => setChanges(changes + 1)}
        />
      )}
    </div>
  )
}
