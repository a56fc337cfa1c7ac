import type { ArchivedMessage, StanzasPayload } from '../../generated/types'
import { tabulate, type View } from './view'

function gist({ stanza, retracted, retracts, body }: ArchivedMessage): string {
  if (stanza === null) return '(unreadable)'
  if (retracted) return '(retracted)'
  return [retracts !== null && `(retracts ${retracts})`, body].filter(Boolean).join(' ') || '(no body)'
}

const MAX_LINES = 100_000

function indented(body: string): string[] {
  const lines = body.split('\n', MAX_LINES + 1).map((line) => `    ${line}`)
  return lines.length > MAX_LINES ? lines.with(-1, '(It has more lines: see --output json.)') : lines
}

/** A heading for each day, then each message under its time and parties. Bodies are indented, so none can pose as a message. */
export function conversationLines(messages: ArchivedMessage[], inRoom: boolean): string[] {
  const bare = (jid: string | null) => jid?.split('/')[0]
  return messages.flatMap((message, index) => {
    const { timestamp, from, with: other } = message
    const day = timestamp.slice(0, 10)
    const heading = messages[index - 1]?.timestamp.startsWith(day) ? [] : [`── ${day} (UTC) ──`]
    const parties = inRoom
      ? `${from.slice(from.indexOf('/') + 1)}${other && !from.endsWith(other) ? ` (${other})` : ''}`
      : `${bare(from)}${bare(from) === bare(other) ? '' : ` → ${bare(other)}`}`
    return [...heading, `${timestamp.slice(11, 19)} ${parties}`, ...indented(gist(message))]
  })
}

export const stanzasPresentation = {
  view: ({ stanzas }: StanzasPayload): View => ({
    text: stanzas?.length
      ? stanzas.flatMap((each) => [`${each?.timestamp} ${each?.sender}`, `    ${each?.stanza}`])
      : ['No messages.'],
    plain: stanzas?.map((each) => `${each?.timestamp} ${each?.sender} ${each?.stanza}`),
  }),
  records: ({ stanzas }: StanzasPayload) => tabulate('stanza', stanzas ?? []),
}
