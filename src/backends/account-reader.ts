import { byCodePoint } from '../support/words'

export interface UserPage {
  limit?: number
  index?: number
  after?: string
}

export interface UserSearch {
  /** Stringprepped. */
  text: string
  anywhere: boolean
  limit: number
  /** The `last` of the page before. */
  after?: string
}

export interface FoundNames {
  names: string[]
  /** Where to go on. Undefined at the end. */
  last?: string
}

/** One domain's accounts under one auth method. Names are stringprepped. */
export interface AccountReader {
  method: 'rdbms' | 'ldap'
  exists(user: string): Promise<boolean>
  /** Undefined if there is no such account. */
  checkPassword(user: string, password: string): Promise<boolean | undefined>
  /** In code point order. */
  list(page: UserPage): Promise<string[]>
  search(search: UserSearch): Promise<FoundNames>
  count(): Promise<number>
}

export async function existsInAny(readers: AccountReader[], user: string): Promise<boolean> {
  for (const reader of readers) if (await reader.exists(user)) return true
  return false
}

/** As at a login: a method that refuses the password leaves the next one to try. */
export async function checkInOrder(
  readers: AccountReader[],
  user: string,
  password: string,
): Promise<boolean | undefined> {
  let verdict: boolean | undefined
  for (const reader of readers) {
    verdict = (await reader.checkPassword(user, password)) ?? verdict
    if (verdict) break
  }
  return verdict
}

export function pageOf(
  names: Iterable<string>,
  { limit = Number.POSITIVE_INFINITY, index = 0, after = '' }: UserPage,
): string[] {
  return [...new Set(names)]
    .filter((name) => byCodePoint(name, after) > 0)
    .sort(byCodePoint)
    .slice(index, index + limit)
}

export async function listAll(readers: AccountReader[], page: UserPage): Promise<string[]> {
  if (readers.length === 1) return (readers[0] as AccountReader).list(page)
  const upTo = { after: page.after, limit: page.limit && page.limit + (page.index ?? 0) }
  return pageOf((await Promise.all(readers.map((reader) => reader.list(upTo)))).flat(), page)
}

export async function countAll(readers: AccountReader[]): Promise<number> {
  return readers.length === 1 ? (readers[0] as AccountReader).count() : (await listAll(readers, {})).length
}

export function isFoundBy({ text, anywhere }: UserSearch, name: string): boolean {
  return anywhere ? name.includes(text) : name.startsWith(text)
}

/** For accounts that can only be listed whole. */
export function searchAmong(all: string[], search: UserSearch): FoundNames {
  const { after, limit } = search
  const found = pageOf(
    all.filter((name) => isFoundBy(search, name)),
    { after, limit: limit + 1 },
  )
  return { names: found.slice(0, limit), last: found.length > limit ? found[limit - 1] : undefined }
}
