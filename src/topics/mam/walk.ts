// A long job goes through the stores of a selection, a bounded step at a time.
import type { ArchiveStore, Place, Problem, Revision, Step } from '../../backends/archive-store'
import { SQL_BACKEND } from '../../deployment/archives/servers'
import { formatBareJid } from '../../formats/xmpp/jid'
import type { ArchiveProblem, ArchiveStep } from '../../generated/types'
import { badCursor, cursorParts, encodeCursor } from '../../support/cursor'
import type { Selection } from './selection'

/** Released cursors name a store in SQL by its kind alone. */
const labelOf = ({ kind, backend }: ArchiveStore): string =>
  backend === SQL_BACKEND ? kind : `${kind} ${backend}`

/** Undefined if the selection has no store. */
export async function nextStep<Result extends Step>(
  { stores }: Pick<Selection, 'stores'>,
  cursor: string | undefined,
  step: (store: ArchiveStore, after: Place | undefined) => Promise<Result>,
): Promise<(Result & { store: ArchiveStore; cursor: string | null }) | undefined> {
  const [label, ...place] = cursor === undefined ? [] : cursorParts(cursor)
  const index = cursor === undefined ? 0 : stores.findIndex((store) => labelOf(store) === label)
  if (index < 0) throw badCursor()
  const [store, following] = stores.slice(index)
  if (!store) return undefined
  const result = await step(store, place.length > 0 ? place : undefined)
  const next = result.next ? [labelOf(store), ...result.next] : following && [labelOf(following)]
  return { ...result, store, cursor: next ? encodeCursor(...next) : null }
}

export function presentProblem({ owner, id, code, reason }: Problem): ArchiveProblem {
  return { id: `${id}`, archive: owner ? formatBareJid(owner) : null, code, reason }
}

export function presentStep(
  step: (Omit<Revision, 'missed'> & { cursor: string | null }) | undefined,
): ArchiveStep {
  const { examined = 0, changed = 0, problems = [], cursor = null } = step ?? {}
  return { examined, changed, problems: problems.map(presentProblem), cursor }
}
