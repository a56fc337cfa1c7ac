// The names after the @ that a store has archives under.
import { splitJid } from '../formats/xmpp/jid'
import type { Place, Step } from './archive-store'

/** A step may find nothing. */
export interface HostStep extends Step {
  host?: string
  /** In place of a host: the archives whose owner is gone, if the store can have any. */
  orphans?: boolean
}

type ListOwners = (from: string | undefined) => Promise<{ owners: string[]; next?: string }>

/** For a store that lists its owners in no order of hosts. It has static hosts only, so the place can carry those seen. */
export async function nextUnseenHost(after: Place | undefined, list: ListOwners): Promise<HostStep> {
  const [from = '', ...seen] = after ?? []
  const { owners, next } = await list(from || undefined)
  const host = owners.map((owner) => splitJid(owner).domain).find((each) => !seen.includes(each))
  if (host !== undefined) return { host, next: [from, ...seen, host] }
  return next === undefined ? {} : { next: [next, ...seen] }
}
