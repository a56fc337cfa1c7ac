import { Fragment } from 'preact'
import type { ArchivedMessage } from '../../../generated/types'
import { bare, clock, day, resourceOf } from '../../ui/format'

export function gistOf({ stanza, retracted, retracts, body }: ArchivedMessage): string {
  if (stanza === null) return 'This message is unreadable.'
  if (retracted) return 'This message was retracted.'
  return body || (retracts === null ? 'A message without a body.' : 'Retracts an earlier message.')
}

function partiesOf({ from, with: other }: ArchivedMessage, inRoom: boolean): { name: string; more?: string } {
  if (inRoom)
    return { name: resourceOf(from) || from, more: other && !from.endsWith(other) ? other : undefined }
  return { name: bare(from), more: other && bare(other) !== bare(from) ? `to ${bare(other)}` : undefined }
}

/** Oldest first. Without a `user`, the messages are a room's. */
export function Thread({ messages, user }: { messages: ArchivedMessage[]; user?: string }) {
  return (
    <ol class="thread">
      {messages.map((message, index) => {
        const { id, timestamp, from, body, retracted } = message
        const { name, more } = partiesOf(message, user === undefined)
        return (
          <Fragment key={id}>
            {!messages[index - 1]?.timestamp.startsWith(timestamp.slice(0, 10)) && (
              <li class="day">{day(timestamp)} (UTC)</li>
            )}
            <li class={bare(from) === user?.toLowerCase() ? 'message own' : 'message'}>
              <p class="muted">
                <bdi class="sender">{name}</bdi> {more && <bdi>{more}</bdi>}{' '}
                <time dateTime={timestamp} title={timestamp}>
                  {clock(timestamp)}
                </time>
              </p>
              <p class={body && !retracted ? 'bubble' : 'bubble absent'} dir="auto">
                {gistOf(message)}
              </p>
            </li>
          </Fragment>
        )
      })}
    </ol>
  )
}
