import type { StandaloneStore } from '../../backends/archive-server'
import { unlessTableIsMissing } from '../../backends/sql/failures'
import { type Removal, scopeOf } from '../../backends/sql/owned-rows/removal'
import { findUser } from '../../backends/sql/users/user-store'
import { standaloneStores } from '../../deployment/archives/servers'
import type { Call } from '../../deployment/call'
import type { Host } from '../../deployment/hosts'
import { Holdings } from '../../deployment/personal-data/holdings'
import { planRemoval, seeOff } from '../../deployment/personal-data/remove-person'
import { parseJid } from '../../formats/xmpp/jid'
import type { UserPayload } from '../../generated/types'
import { isUnreachable } from '../../support/errors'
import { describeRowCounts } from '../../support/words'
import { type LocalAccounts, writableFor } from './account-home'
import { noSuchUser } from './errors'

/** For an account that ctl can read, or one that only a node can. */
export async function removeAccount(
  call: Call,
  host: Host,
  user: string,
  dryRun = false,
): Promise<UserPayload> {
  const jid = parseJid(user)
  const { deployment, warn } = call
  const databases = deployment.hasDatabase(host.hostType) ? [await deployment.database(host.hostType)] : []
  const removals = await withTables(
    databases.map((database) => ({ database, subject: { user: jid }, settings: host.settings, warn })),
  )
  const { archives, silence } = await archivesOf(call, host)
  const holdings = new Holdings(call, { user: jid }, removals, archives)
  const plan = await planRemoval(call, host, holdings)
  if (silence && !plan.goesThroughNode) throw silence
  if (silence) warn(`The archive is left to the node, and is not checked. ${silence.message}`)
  if (dryRun)
    return { jid: user, message: `Would remove ${user}. Rows: ${describeRowCounts(await holdings.count())}` }

  const { wasRemoved, failure } = await seeOff(call, plan)
  if (!wasRemoved && !plan.hasAccountRow) throw noSuchUser('not_allowed', user)
  // After a node too, which removes only the rows of the modules that are on today.
  await holdings.remove()
  if (failure) throw failure
  return { jid: user, message: `User ${user} successfully unregistered` }
}

/** A node can remove an archive from a server that only it can reach. */
async function archivesOf(
  { deployment }: Call,
  host: Host,
): Promise<{ archives: StandaloneStore[]; silence?: Error }> {
  try {
    return { archives: await standaloneStores(deployment, [host.settings]) }
  } catch (error) {
    if (!isUnreachable(error)) throw error
    return { archives: [], silence: error as Error }
  }
}

/** With accounts in Mnesia, the pool may serve something else. */
async function withTables(removals: Removal[]): Promise<Removal[]> {
  const scopes = await Promise.all(removals.map((removal) => unlessTableIsMissing(scopeOf(removal))))
  return removals.filter((_, index) => scopes[index])
}

export async function removeUser(
  call: Call,
  accounts: LocalAccounts,
  user: string,
  dryRun = false,
): Promise<UserPayload> {
  const jid = parseJid(user)
  if (!(await findUser(await writableFor(accounts, jid.user), jid))) throw noSuchUser('not_allowed', user)
  return removeAccount(call, accounts.host, user, dryRun)
}
