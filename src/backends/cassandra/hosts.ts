import { checkParts } from '../../support/cursor'
import { type HostStep, nextUnseenHost } from '../archive-hosts'
import type { Place } from '../archive-store'
import type { MessageTable } from './message-table'
import { listPartitions, TOKEN } from './partitions'

/** By every copy, since one may outlive the first. */
export function nextHost({ session, layout }: MessageTable, after: Place | undefined): Promise<HostStep> {
  return nextUnseenHost(after, async (from) => {
    const token = from === undefined ? undefined : BigInt(`${checkParts([from], TOKEN)}`)
    const { partitions, next } = await listPartitions(session, layout, token)
    return { owners: partitions.map(({ owner }) => owner), next: next?.toString() }
  })
}
