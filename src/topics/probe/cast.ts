import { randomBytes } from 'node:crypto'
import type { Account } from '../../backends/c2s/xmpp-user'
import type { ApiClient } from '../../backends/graphql/client'
import { readUserRows } from '../../formats/user-lists/csv-rows'
import { CtlError, codeOf, messageOf } from '../../support/errors'

/** Where a story's two accounts come from. Each method gives a line for the report. */
export interface Cast {
  accounts: [Account, Account]
  create(): Promise<string>
  remove?(): Promise<string>
}

export function throwAwayCast(api: ApiClient, domain: string): Cast {
  const invent = (): Account => ({
    username: `ctl-probe-${randomBytes(6).toString('hex')}`,
    domain,
    password: randomBytes(18).toString('hex'),
  })
  const accounts: [Account, Account] = [invent(), invent()]
  // Noted before the call, since an answer may be lost although the account was made.
  const attempted: string[] = []
  return {
    accounts,
    async create() {
      for (const account of accounts) {
        attempted.push(`${account.username}@${domain}`)
        await api.call('account.registerUser', account)
      }
      return `Registered ${attempted.join(' and ')}.`
    },
    async remove() {
      const left: string[] = []
      const removeOne = (user: string) =>
        api.call('account.removeUser', { user }).catch((error) => {
          if (!['not_allowed', 'read_only_auth_method'].includes(codeOf(error) ?? ''))
            left.push(`${user} may be left: ${messageOf(error)}`)
        })
      await Promise.all(attempted.map(removeOne))
      if (left.length > 0) throw new CtlError('not_removed', left.join(' '))
      return 'No throw-away account is left.'
    },
  }
}

/** The file has the form that `account importUsers` reads. */
export async function existingCast(path: string, note: (message: string) => void): Promise<Cast> {
  const accounts: Account[] = []
  for await (const { line, row, problem } of readUserRows({ path, note })) {
    if (!row?.password)
      throw new CtlError('invalid_file', `${path}, line ${line}: ${problem ?? 'it has no password'}.`)
    if (accounts.push(row) === 2)
      return { accounts: accounts as [Account, Account], create: async () => `Taken from ${path}.` }
  }
  throw new CtlError('invalid_file', `${path} must have two rows of username, domain and password.`)
}
