import type { Xep0227Omission, Xep0227Row } from '../../../generated/types'
import { groupBy } from '../../../support/lists'

/** An account that is refused takes all of its data with it. */
export function refusalOf(
  { username, domain, isContinued, entries }: Omit<Xep0227Row, 'password'>,
  reason: string,
): Xep0227Omission[] {
  const user = `${username}@${domain}`
  const data = [...groupBy(entries, ({ kind }) => kind)].map(([what, { length: count }]) => ({
    user,
    what,
    reason: 'their account was left out',
    count,
  }))
  return isContinued ? data : [{ user, what: 'accounts', reason, count: 1 }, ...data]
}

export interface OmissionTotal extends Omit<Xep0227Omission, 'user'> {
  /** The first few. */
  users: string[]
}

const USERS_NAMED = 5

/** Adds up what a whole job left out, by its kind and reason. */
export class Omissions {
  private readonly totals = new Map<string, OmissionTotal>()

  constructor(private readonly onAccount: (description: string) => void) {}

  add(omissions: Xep0227Omission[]): void {
    for (const { user, what, reason, count } of omissions) {
      const key = `${what} ${reason}`
      const total = this.totals.get(key) ?? { what, reason, count: 0, users: [] }
      this.totals.set(key, total)
      total.count += count
      if (total.users.length < USERS_NAMED && !total.users.includes(user)) total.users.push(user)
      if (what === 'accounts') this.onAccount(`${user} is left out: ${reason}.`)
    }
  }

  get list(): OmissionTotal[] {
    return [...this.totals.values()]
  }
}
