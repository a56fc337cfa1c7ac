import { MessagesSquare } from 'lucide-preact'
import { ctl } from '../../api/command-line'
import { usePages } from '../../state/use-pages'
import { Command } from '../../ui/command'
import { Card, Empty } from '../../ui/layout'
import { Loaded, More } from '../../ui/loaded'
import { Purge, type Selection } from './purge'
import { Thread } from './thread'

interface Props {
  title: string
  selection: Pick<Selection, 'user' | 'room' | 'with'>
  filter?: { text?: string; after?: string; before?: string }
  onChange?(): void
}

export function ArchiveCard({ title, selection, filter = {}, onChange }: Props) {
  const args = { ...selection, ...filter }
  const pages = usePages([args], (job, cursor) => job.call('mam.search', { ...args, cursor }), {
    itemsOf: (page) => page.messages,
  })
  const messages = pages.result?.toReversed().flatMap((page) => page.messages) ?? []
  // A purge takes no words, and would delete more than the search shows.
  const isFiltered = Object.values(filter).some(Boolean)
  function changed(): void {
    pages.reload()
    onChange?.()
  }
  return (
    <Card title={title} actions={!isFiltered && <Purge selection={selection} onChange={changed} />}>
      <Loaded task={pages}>
        {() =>
          messages.length === 0 ? (
            <Empty icon={MessagesSquare} title={isFiltered ? 'No message matches' : 'No archived messages'} />
          ) : (
            // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it
            <section class="scroller" aria-label="Messages, the oldest first" tabIndex={0}>
              <div>
                <More pages={pages}>Show earlier messages</More>
                <Thread messages={messages} user={selection.user} />
              </div>
            </section>
          )
        }
      </Loaded>
      <Command words={ctl('mam search', args)} />
    </Card>
  )
}
