import { type AccountReader, searchAmong } from '../../backends/account-reader'
import type { ApiClient } from '../../backends/graphql/client'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import { nodeprep } from '../../formats/xmpp/stringprep'
import type { FoundUsers } from '../../generated/types'
import { ANY_TEXT, badCursor, decodeCursor, encodeCursor } from '../../support/cursor'

type Arguments = ArgumentsOf<'account.searchUsers'>

const DEFAULT_LIMIT = 50
const MAX_LIMIT = 1000
const MAX_NAME_BYTES = 1023

/** The auth methods are searched in turn. A cursor has the method's number, and the last name examined there. */
export async function searchUsers(
  readers: Pick<AccountReader, 'search'>[],
  { domain, text: typed = '', anywhere = false, limit = DEFAULT_LIMIT, cursor }: Arguments,
): Promise<FoundUsers> {
  const [first = '0', after] = cursor === undefined ? [] : decodeCursor(cursor, /^\d$/, ANY_TEXT)
  if (Number(first) >= readers.length) throw badCursor()
  const text = typed.length > MAX_NAME_BYTES ? undefined : nodeprep(typed)
  // No name has a character that XMPP forbids.
  if (text === undefined) return { users: [], cursor: null }

  const users = new Set<string>()
  const page = (...place: string[]) => ({
    users: [...users],
    cursor: place.length > 0 ? encodeCursor(...place) : null,
  })
  for (const [index, reader] of [...readers.entries()].slice(Number(first))) {
    const room = Math.min(limit, MAX_LIMIT) - users.size
    if (room === 0) return page(`${index}`, '')
    const { names, last } = await reader.search({
      text,
      anywhere,
      limit: room,
      after: `${index}` === first ? after : undefined,
    })
    for (const name of names) users.add(`${name}@${domain}`)
    if (last !== undefined) return page(`${index}`, last)
  }
  return page()
}

/** A node has no search, so this reads its whole list. */
export async function searchOnNode(client: ApiClient, args: Arguments): Promise<FoundUsers> {
  const jids = await client.call('account.listUsers', { domain: args.domain })
  const names = jids.map((jid) => jid.slice(0, jid.lastIndexOf('@')))
  return searchUsers([{ search: async (search) => searchAmong(names, search) }], args)
}
