import type { ApiClient } from '../../src/backends/graphql/client'
import { type ArgumentsOf, specOf } from '../../src/backends/graphql/operations'
import { argumentFlags } from '../../src/cli/argument-flags'
import { defineCommand } from '../../src/cli/define-command'
import { codeOf } from '../../src/support/errors'
import { listUsersOn } from '../../src/topics/account/list-on-node'

const name = 'account.listUsers'
const USERS_PER_PAGE = 50_000

/** In pages, because one answer of a million names takes several times their size in memory. */
async function listAll(api: ApiClient, { domain, after }: ArgumentsOf<typeof name>): Promise<string[]> {
  const users: string[] = []
  try {
    for (let page: string[] | undefined; !page || page.length === USERS_PER_PAGE; ) {
      page = await api.call(name, {
        domain,
        limit: USERS_PER_PAGE,
        after: users.at(-1)?.replace(/@[^@]*$/, '') ?? after,
      })
      for (const user of page) users.push(user)
    }
    return users
  } catch (error) {
    if (codeOf(error) !== 'needs_control_plane') throw error
    // A node has no such paging.
    return listUsersOn(api, { domain, after })
  }
}

export default defineCommand({
  summary: specOf(name).description,
  examples: {
    'Print one account a line.': 'ctl account listUsers --domain localhost --output plain',
    'Show the second hundred.': 'ctl account listUsers --domain localhost --limit 100 --index 100',
  },
  flags: argumentFlags(specOf(name)),
  async run({ flags, session }) {
    const args = flags as ArgumentsOf<typeof name>
    const api = await session.api()
    const isWhole = args.limit === undefined && args.index === undefined
    await session.print.result(name, await (isWhole ? listAll(api, args) : listUsersOn(api, args)))
  },
})
