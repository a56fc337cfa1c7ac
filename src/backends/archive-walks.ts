// What the stores share in going through an archive.
import { dayOfId } from '../formats/archive/message-id'
import { decodedSize, formatOf, PAGE_BYTES } from '../formats/archive/payload'
import type { ArchiveKind } from '../formats/archive/settings'
import { type BareJid, formatBareJid, splitJid } from '../formats/xmpp/jid'
import type { Territory } from '../formats/xmpp/territory'
import { ANY_TEXT, badCursor, checkParts, DIGITS } from '../support/cursor'
import { groupBy, sum } from '../support/lists'
import type {
  ArchiveSize,
  ArchiveStore,
  ArchiveTotals,
  MessageKey,
  Owners,
  Place,
  Refusal,
  Step,
  Totals,
  Walk,
} from './archive-store'

/** Takes each step of a walk. */
export async function* walkAll<Result extends Step>(
  step: (after?: Place) => Promise<Result>,
): AsyncGenerator<Result> {
  let after: Place | undefined
  do {
    const result = await step(after)
    yield result
    after = result.next
  } while (after)
}

/** Makes one walk of several, each to its end before the next begins. */
export async function inPasses<Result extends Step>(
  after: Place | undefined,
  ...passes: ((after?: Place) => Promise<Result>)[]
): Promise<Result> {
  const [index = '0', ...place] = after ?? []
  const pass = /^\d$/.test(index) && passes[Number(index)]
  if (!pass) throw badCursor()
  const result = await pass(place.length > 0 ? place : undefined)
  if (result.next) return { ...result, next: [index, ...result.next] }
  return Number(index) + 1 < passes.length ? { ...result, next: [`${Number(index) + 1}`] } : result
}

export function hostsIn({ domains, roomHosts }: Territory, kind: ArchiveKind): string[] {
  return kind === 'pm' ? domains : roomHosts
}

/** For a store that knows an archive by its owner's JID, and so has no orphans. */
export function isAmong({ jid, territory, orphans }: Owners, kind: ArchiveKind, owner: string): boolean {
  if (jid) return owner === formatBareJid(jid)
  return territory ? hostsIn(territory, kind).includes(splitJid(owner).domain) : !orphans
}

/** Parts the rows into those that `judge` has a new value for, and those that it refuses. */
export function sortOut<Row extends { payload: Buffer }, Value extends Buffer | BareJid>(
  rows: Row[],
  judge: (payload: Buffer) => Value | Refusal,
): { accepted: { row: Row; value: Value }[]; refused: { row: Row; refusal: Refusal }[] } {
  const [accepted, refused] = [[] as { row: Row; value: Value }[], [] as { row: Row; refusal: Refusal }[]]
  for (const row of rows) {
    const verdict = judge(row.payload)
    if ('reason' in verdict) refused.push({ row, refusal: verdict })
    else accepted.push({ row, value: verdict })
  }
  return { accepted, refused }
}

/** By owner, and with each id once. Those without an owner are left out. */
export function byArchive<Message extends MessageKey>(
  messages: Message[],
): [owner: string, messages: Message[]][] {
  const owned = messages.filter(({ owner }) => owner)
  return [...groupBy(owned, ({ owner }) => formatBareJid(owner as BareJid))].map(([owner, group]) => {
    const seen = new Set<bigint>()
    return [owner, group.filter(({ id }) => seen.size < seen.add(id).size)]
  })
}

export interface Rows<Row> extends Step {
  rows: Row[]
}

/** A server that cannot tell the size of its rows is first asked for this many. */
export const CAUTIOUS_ROWS = 200
const LARGE_BYTES = 4096

/** The first rows, up to the one at which the large ones add up to a page. */
export function withinPage<Row extends { payload: Buffer }>(rows: Row[]): Row[] {
  let bytes = 0
  const last = rows.findIndex(({ payload }) => {
    const size = decodedSize(payload)
    if (size > LARGE_BYTES) bytes += size
    return bytes > PAGE_BYTES
  })
  return last < 0 ? rows : rows.slice(0, last + 1)
}

/** Asks for more rows at each step while they prove small, and for fewer once they do not. */
export async function readCautiously<Row extends { payload: Buffer }>(
  { after, limit }: Walk,
  read: (after: Place | undefined, limit: number) => Promise<Rows<Row>>,
  placeAfter: (row: Row) => Place,
): Promise<Rows<Row>> {
  const [allowed = CAUTIOUS_ROWS] = after ? checkParts(after.slice(0, 1), /^[1-9]\d{0,5}$/) : []
  const asked = Math.min(limit, Number(allowed))
  const page = await read(after?.slice(1), asked)
  const rows = withinPage(page.rows)
  if (rows.length < page.rows.length)
    return { rows, next: [`${rows.length}`, ...placeAfter(rows.at(-1) as Row)] }
  return { rows, next: page.next && [`${rows.length === asked ? 4 * asked : asked}`, ...page.next] }
}

const ROWS_PER_TOTAL = 5000

/** For a store that cannot add up by itself. The place carries the size so far of the archive that it is in. */
export async function totalsByScan(
  store: ArchiveStore,
  owners: Owners,
  after: Place | undefined,
  limit = ROWS_PER_TOTAL,
): Promise<Totals> {
  const [name = '', count, bytes] = after ? checkParts(after.slice(0, 3), ANY_TEXT, DIGITS, DIGITS) : []
  const page = await store.scan(owners, { after: after?.slice(3), limit })
  const sizes = new Map<string, ArchiveSize>()
  if (name) sizes.set(name, { owner: splitJid(name), messages: Number(count), bytes: Number(bytes) })

  const parts: ArchiveTotals[] = []
  for (const [key, messages] of groupBy(page.messages, ({ owner }) => formatBareJid(owner as BareJid))) {
    const formats = messages.map(({ payload }) => formatOf(payload))
    const part = {
      owner: splitJid(key),
      messages: messages.length,
      bytes: sum(messages.map(({ payload }) => payload.length)),
      oldestId: messages[0]?.id ?? 0n,
      newestId: messages.at(-1)?.id ?? 0n,
      xml: formats.filter((format) => format === 'xml').length,
      compressed: formats.filter((format) => format === 'compressed').length,
    }
    const earlier = sizes.get(key) ?? { messages: 0, bytes: 0 }
    sizes.set(key, {
      owner: part.owner,
      messages: earlier.messages + part.messages,
      bytes: earlier.bytes + part.bytes,
    })
    parts.push(part)
  }
  const days = new Map(
    [...groupBy(page.messages, ({ id }) => dayOfId(id))].map(([day, { length }]) => [day, length]),
  )
  if (!page.next) return { parts, days, finished: [...sizes.values()] }
  const [openName, open] = [...sizes].at(-1) ?? ['', { messages: 0, bytes: 0 }]
  sizes.delete(openName)
  return {
    parts,
    days,
    finished: [...sizes.values()],
    next: [openName, `${open.messages}`, `${open.bytes}`, ...page.next],
  }
}
