import { unlessTableIsMissing } from '../../backends/sql/failures'
import {
  countRows,
  type Removal,
  removeUserRows,
  scopeOf,
  sumOver,
} from '../../backends/sql/owned-rows/removal'
import { findUser } from '../../backends/sql/users/user-store'
import type { Call } from '../../deployment/call'
import type { Host } from '../../deployment/hosts'
import { planRemoval, seeOff } from '../../deployment/personal-data/remove-person'
import { parseJid } from '../../formats/xmpp/jid'
import type { UserPayload } from '../../generated/types'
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
  const plan = await planRemoval(call, jid, host, removals)
  if (dryRun)
    return {
      jid: user,
      message: `Would remove ${user}. Rows: ${describeRowCounts(await sumOver(removals, countRows))}`,
    }

  const { wasRemoved, failure } = await seeOff(call, plan)
  if (!wasRemoved && !plan.hasAccountRow) throw noSuchUser('not_allowed', user)
  // After a node too, which removes only the rows of the modules that are on today.
  await sumOver(removals, removeUserRows)
  if (failure) throw failure
  return { jid: user, message: `User ${user} successfully unregistered` }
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
