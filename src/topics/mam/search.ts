import type { ArchiveStore, Search } from '../../backends/archive-store'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { searchBodyOf } from '../../formats/archive/details'
import { firstIdAfter, firstIdAt } from '../../formats/archive/message-id'
import { decodedSize, PAGE_BYTES } from '../../formats/archive/payload'
import { type BareJid, parseJid } from '../../formats/xmpp/jid'
import type { ArchivedMessage, SearchPage } from '../../generated/types'
import { DIGITS, decodeCursor, encodeCursor } from '../../support/cursor'
import { CtlError } from '../../support/errors'
import { presentMessage, readStanza } from './present'
import { type Selection, select } from './selection'
import { warnIfUnknown } from './unknown-owner'

const ROWS_PER_PAGE = 1000
/** A search that must decode each message stops after this many, with a cursor. */
const MAX_EXAMINED = 20_000
const MAX_DECODED_BYTES = 32 * PAGE_BYTES

const wordsIn = (text: string): string[] => searchBodyOf(text).split(' ').filter(Boolean)

/** For a message without a search body, and for text without words, such as an emoji. */
function bodyMatcher(text: string, words: string[]): (body: string) => boolean {
  if (words.length === 0) return (body) => body.includes(text)
  const patterns = words.map((word) => new RegExp(word.replaceAll('_', '.'), 'u'))
  return (body) => {
    const searchBody = searchBodyOf(body)
    return patterns.every((pattern) => pattern.test(searchBody))
  }
}

/** A domain that is no longer served may have been in any backend. */
async function holderOf(stores: ArchiveStore[], owner: BareJid): Promise<ArchiveStore | undefined> {
  for (const store of stores.slice(0, -1)) if ((await store.latest(owner, {}, 1)).examined > 0) return store
  return stores.at(-1)
}

export async function search(args: ArgumentsOf<'mam.search'>, call: Call): Promise<SearchPage> {
  const { user, room } = args
  if (!user === !room) throw new CtlError('invalid_selection', 'Give either a user or a room.')
  const selection = await select(call, { user, room })
  const page = await searchIn(selection, args)
  if (page.messages.length === 0) await warnIfUnknown(call, selection)
  return page
}

/** The page is short of the limit, and has a cursor, where its messages are large. */
export async function searchIn(
  { stores, owners, describe }: Selection,
  args: ArgumentsOf<'mam.search'>,
): Promise<SearchPage> {
  const { user, text } = args
  const owner = owners.jid as BareJid
  const { defaultLimit, maxLimit } = (await describe(owner.domain, user ? 'pm' : 'muc')).settings
  const limit = Math.min(args.limit ?? defaultLimit, maxLimit)
  const store = await holderOf(stores, owner)
  if (!store) return { messages: [], limit, cursor: null }

  const words = wordsIn(text ?? '')
  const matchesBody = bodyMatcher(text ?? '', words)
  const bounds = [
    args.before && firstIdAfter(args.before),
    args.cursor && BigInt(`${decodeCursor(args.cursor, DIGITS)}`),
  ]
  const filter: Search = {
    party: args.with ? parseJid(args.with) : undefined,
    fromId: args.after ? firstIdAt(args.after) : undefined,
    belowId: bounds.filter((bound) => typeof bound === 'bigint').sort((a, b) => Number(a - b))[0],
    words,
  }

  const found: ArchivedMessage[] = []
  const answer = (belowId: bigint | string | undefined) => ({
    messages: found.reverse(),
    limit,
    cursor: belowId === undefined ? null : encodeCursor(`${belowId}`),
  })
  let [examined, decodedBytes, foundBytes] = [0, 0, 0]
  while (examined < MAX_EXAMINED && decodedBytes < MAX_DECODED_BYTES) {
    const page = await store.latest(owner, filter, text ? ROWS_PER_PAGE : Math.min(ROWS_PER_PAGE, limit + 1))
    for (const stored of page.messages) {
      const isSettled = !text || (words.length > 0 && stored.details?.searchBody)
      const isFull = found.length === limit || foundBytes > PAGE_BYTES
      // One more than fits shows that there is another page.
      if (isFull && isSettled) return answer(found.at(-1)?.id)
      decodedBytes += decodedSize(stored.payload)
      const message = presentMessage(stored, readStanza(stored.payload))
      if (!isSettled && !matchesBody(message.body ?? '')) continue
      if (isFull) return answer(found.at(-1)?.id)
      found.push(message)
      foundBytes += decodedSize(stored.payload)
    }
    if (page.lastId === undefined) return answer(undefined)
    filter.belowId = page.lastId
    examined += page.examined
  }
  return answer(filter.belowId)
}
