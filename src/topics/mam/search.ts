import type { ArchiveStore, Filter } from '../../backends/archive-store'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { firstIdAfter, firstIdAt } from '../../formats/archive/message-id'
import { decodedSize, PAGE_BYTES } from '../../formats/archive/payload'
import { type JidFormat, storeJid } from '../../formats/archive/stored-jid'
import { type BareJid, formatBareJid, type Jid, parseJid } from '../../formats/xmpp/jid'
import type { ArchivedMessage, SearchPage } from '../../generated/types'
import { DIGITS, decodeCursor, encodeCursor } from '../../support/cursor'
import { CtlError } from '../../support/errors'
import { presentMessage } from './present'
import { type Selection, select } from './selection'
import { warnIfUnknown } from './unknown-owner'

const ROWS_PER_PAGE = 1000
/** A search that must decode each message stops after this many, with a cursor. */
const MAX_EXAMINED = 20_000
const MAX_DECODED_BYTES = 32 * PAGE_BYTES

/** As MongooseIM makes a search body: in lower case, cut at punctuation, without any other symbol. */
function wordsIn(text: string): string[] {
  const lowered = text.replaceAll('Σ', 'σ').toLowerCase()
  return lowered
    .replace(/[,.:;<=>?!]/g, ' ')
    .replace(/[^\p{L}\p{N}_ ]/gu, '')
    .split(' ')
    .filter(Boolean)
}

/** For a message without a search body, and for text without words, such as an emoji. */
function bodyMatcher(text: string, words: string[]): (body: string) => boolean {
  if (words.length === 0) return (body) => body.includes(text)
  const patterns = words.map((word) => new RegExp(word.replaceAll('_', '.'), 'u'))
  return (body) => {
    const searchBody = wordsIn(body).join(' ')
    return patterns.every((pattern) => pattern.test(searchBody))
  }
}

async function partyFilter(
  store: ArchiveStore,
  owner: BareJid,
  party: Jid,
  jidFormat: JidFormat | undefined,
): Promise<Filter> {
  if (store.kind === 'pm') {
    // Both spellings, since the setting may have changed, or may not be known.
    const remoteBareJids = [jidFormat ?? 'rfc', 'rfc'].map((format) =>
      storeJid(format as JidFormat, owner, { ...party, resource: '' }),
    )
    return { remoteBareJids, remoteResource: party.resource || undefined }
  }
  if (formatBareJid(party) === formatBareJid(owner)) return { nick: party.resource }
  return { sender: (await store.numbersOf([party], { create: false })).get(formatBareJid(party)) ?? -1 }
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
  const { defaultLimit, maxLimit, jidFormat } = (await describe(owner.domain, user ? 'pm' : 'muc')).settings
  const limit = Math.min(args.limit ?? defaultLimit, maxLimit)
  const [store] = stores
  const [archive] = (await store?.archives(owners, -1)) ?? []
  if (!store || archive === undefined) return { messages: [], limit, cursor: null }

  const words = wordsIn(text ?? '')
  const matchesBody = bodyMatcher(text ?? '', words)
  const bounds = [
    args.before && firstIdAfter(args.before),
    args.cursor && BigInt(`${decodeCursor(args.cursor, DIGITS)}`),
  ]
  const filter: Filter = {
    ...(args.with && (await partyFilter(store, owner, parseJid(args.with), jidFormat))),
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
    const page = await store.latest(
      archive,
      filter,
      text ? ROWS_PER_PAGE : Math.min(ROWS_PER_PAGE, limit + 1),
    )
    const names = await store.namesOf(page.messages.flatMap(({ sender }) => sender ?? []))
    for (const stored of page.messages) {
      const isSettled = !text || (words.length > 0 && stored.searchBody)
      const isFull = found.length === limit || foundBytes > PAGE_BYTES
      // One more than fits shows that there is another page.
      if (isFull && isSettled) return answer(found.at(-1)?.id)
      decodedBytes += decodedSize(stored.payload)
      const message = presentMessage(stored, { owner, jidFormat, names })
      if (!isSettled && !matchesBody(message.body ?? '')) continue
      if (isFull) return answer(found.at(-1)?.id)
      found.push(message)
      foundBytes += decodedSize(stored.payload)
    }
    if (!page.last) return answer(undefined)
    filter.belowId = page.last.id
    examined += page.examined
  }
  return answer(filter.belowId)
}
