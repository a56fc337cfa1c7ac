// A person's or a domain's part of the archives that are not in SQL.
import type { RowsStep, StandaloneStore } from '../../backends/archive-server'
import type { Owners, Place, StoredMessage } from '../../backends/archive-store'
import { inPasses, walkAll } from '../../backends/archive-walks'
import { UNKNOWN_SENDERS } from '../../backends/sql/owned-rows/kinds/archive'
import type { Person } from '../../backends/sql/owned-rows/scope'
import type { TableRows } from '../../generated/types'

const ROWS_PER_STEP = 10_000

/** Counts or removes the next part of these owners' archives and preferences. */
export function archiveStep(
  store: StandaloneStore,
  owners: Owners,
  remove: boolean,
  after?: Place,
  limit = ROWS_PER_STEP,
): Promise<RowsStep> {
  async function messagesStep(place?: Place): Promise<RowsStep> {
    const { messages, next } = await (remove
      ? store.delete(owners, undefined, { after: place, limit })
      : store.count(owners, {}, place))
    return { rows: [{ table: store.table, rows: messages }], next }
  }
  return inPasses(after, messagesStep, (place) => store.extras(owners, { remove, after: place }))
}

export async function wholeArchive(
  store: StandaloneStore,
  owners: Owners,
  remove: boolean,
): Promise<TableRows[]> {
  const counts = []
  for await (const { rows } of walkAll((after) => archiveStep(store, owners, remove, after)))
    counts.push(...rows)
  return counts
}

/** The person's groupchat messages, in the rooms that the caller may reach. */
export async function* groupchatOf(
  stores: StandaloneStore[],
  { user, within }: Person,
): AsyncGenerator<{ store: StandaloneStore; messages: StoredMessage[] }> {
  for (const store of stores.filter(({ kind }) => kind === 'muc'))
    for await (const { messages } of walkAll((after) => store.writtenBy(user, { territory: within }, after)))
      yield { store, messages }
}

export async function warnOfUnknownSenders(
  stores: StandaloneStore[],
  warn: (message: string) => void,
): Promise<void> {
  for (const store of stores)
    if (store.kind === 'muc' && (await store.mayLackSenders())) warn(UNKNOWN_SENDERS)
}
