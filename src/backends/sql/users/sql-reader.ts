import { verifyPassword } from '../../../formats/xmpp/passwords'
import type { AccountReader } from '../../account-reader'
import type { Database } from '../database'
import { userExists } from './look-up'
import { searchUserNames } from './search'
import { countUsers, findUser, listUserNames } from './user-store'

export function sqlReader(
  database: Database,
  domain: string,
  warn: (message: string) => void,
): AccountReader {
  return {
    method: 'rdbms',
    exists: (user) => userExists(database, { user, domain }),
    list: (page) => listUserNames(database, domain, page),
    search: (search) => searchUserNames(database, domain, search),
    count: () => countUsers(database, domain),
    async checkPassword(user, password) {
      const row = await findUser(database, { user, domain })
      const verdict = row && (await verifyPassword(password, row))
      if (verdict !== 'unreadable') return verdict
      warn(`The stored hash of ${user}@${domain} is damaged, so no password matches. Set a new one.`)
      return false
    },
  }
}
