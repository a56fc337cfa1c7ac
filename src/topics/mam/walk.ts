// The two ways in which a long job goes through a selection, a bounded step at a time.

import type { ArchiveStore, Page, Position } from '../../backends/archive-store'
import { type ArchiveKind, archiveKinds } from '../../formats/archive/settings'
import { formatBareJid } from '../../formats/xmpp/jid'
import type { ArchiveProblem } from '../../generated/types'
import { DIGITS, decodeCursor, encodeCursor } from '../../support/cursor'
import type { Selection } from './selection'

interface Place {
  store?: ArchiveStore
  after?: Position
}

function placeOf({ stores }: Selection, cursor: string | undefined): Place {
  if (cursor === undefined) return { store: stores[0] }
  const [kind, archive, id] = decodeCursor(
    cursor,
    /^(pm|muc)$/,
    /^\d{0,10}$/,
    new RegExp(`${DIGITS.source}|^9223372036854775807$`),
  )
  const store = stores.find((each) => each.kind === kind)
  return { store, after: archive ? { archive: Number(archive), id: BigInt(id ?? 0) } : undefined }
}

function cursorAfter({ stores }: Selection, kind: ArchiveKind, last: Position | undefined): string | null {
  if (last) return encodeCursor(kind, `${last.archive}`, `${last.id}`)
  const next = stores.find((store) => archiveKinds.indexOf(store.kind) > archiveKinds.indexOf(kind))
  return next ? encodeCursor(next.kind, '', '0') : null
}

/** Reads the next page of messages. Undefined if the selection has no store. */
export async function nextPage<Message>(
  selection: Selection,
  cursor: string | undefined,
  read: (store: ArchiveStore, after: Position | undefined) => Promise<Page<Message>>,
): Promise<(Page<Message> & { store: ArchiveStore; cursor: string | null }) | undefined> {
  const { store, after } = placeOf(selection, cursor)
  if (!store) return undefined
  const page = await read(store, after)
  return { ...page, store, cursor: cursorAfter(selection, store.kind, page.last) }
}

/** Works on the next few hundred archives, and gives the cursor. `work` says `again` to get the same ones next. */
export async function nextArchives(
  selection: Selection,
  cursor: string | undefined,
  work: (store: ArchiveStore, archives: number[]) => Promise<'again' | 'done'>,
): Promise<string | null> {
  const { store, after } = placeOf(selection, cursor)
  if (!store) return null
  const archives = await store.archives(selection.owners, after?.archive ?? -1)
  const last = archives.at(-1)
  if (last === undefined) return cursorAfter(selection, store.kind, undefined)
  if ((await work(store, archives)) === 'again') return cursor ?? encodeCursor(store.kind, '', '0')
  return cursorAfter(selection, store.kind, { archive: last, id: 0n })
}

export interface Problem extends Position {
  code: 'unreadable' | 'wrong_format' | 'no_sender' | 'no_owner' | 'sender_gone'
  reason: string
}

export async function nameProblems(store: ArchiveStore, problems: Problem[]): Promise<ArchiveProblem[]> {
  const names = await store.namesOf(problems.map(({ archive }) => archive))
  return problems.map(({ archive, id, code, reason }) => {
    const name = names.get(archive)
    return { id: `${id}`, archive: name ? formatBareJid(name) : null, code, reason }
  })
}

export const nothingToDo = { examined: 0, changed: 0, problems: [], cursor: null }
