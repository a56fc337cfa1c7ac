import { pageOf } from '../../backends/account-reader'
import type { ApiClient } from '../../backends/graphql/client'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import { codeOf } from '../../support/errors'

/** No node has `after`, and an older one has no paging at all. The page is then cut from its whole list. */
export async function listUsersOn(
  client: ApiClient,
  args: ArgumentsOf<'account.listUsers'>,
): Promise<string[]> {
  try {
    return await client.call('account.listUsers', args)
  } catch (error) {
    if (codeOf(error) !== 'needs_control_plane') throw error
  }
  const jids = await client.call('account.listUsers', { domain: args.domain })
  const byName = new Map(jids.map((jid) => [jid.slice(0, jid.lastIndexOf('@')), jid]))
  return pageOf(byName.keys(), args).map((name) => byName.get(name) as string)
}
