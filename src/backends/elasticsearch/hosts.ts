import { type HostStep, nextUnseenHost } from '../archive-hosts'
import type { Place } from '../archive-store'
import type { MessageIndex } from './message-index'

const OWNERS_PER_LISTING = 1000

export async function nextHost(index: MessageIndex, after: Place | undefined): Promise<HostStep> {
  if (!after) await index.refresh()
  return nextUnseenHost(after, async (from) => {
    const filter = from === undefined ? [] : [{ range: { [index.layout.owner]: { gt: from } } }]
    const owners = (await index.owners(filter, OWNERS_PER_LISTING)).map(({ key }) => key)
    return { owners, next: owners[OWNERS_PER_LISTING - 1] }
  })
}
