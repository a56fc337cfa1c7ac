import { randomBytes } from 'node:crypto'

import type { Call } from '../deployment/call'
import type { UserPayload } from '../generated/types'
import { changeThroughNodeOrSql } from '../nodes/running-nodes'
import { outOfReach } from '../personal-data/all-kinds'
import { countRows, removeUserRows } from '../personal-data/removal'
import { describeRowCounts } from '../support/words'
import { findUser, updatePassword } from '../users/user-store'
import { parseJid } from '../xmpp/jid'
import { protectPassword } from '../xmpp/passwords'
import { type LocalAccounts, writableFor } from './account-home'
import { noSuchUser } from './errors'

export async function removeUser(
  call: Call,
  accounts: LocalAccounts,
  user: string,
  dryRun = false,
): Promise<UserPayload> {
  const jid = parseJid(user)
  const { host } = accounts
  const database = await writableFor(accounts, jid.user)
  const removal = { database, subject: { user: jid }, settings: host.settings, warn: call.warn }
  if (!(await findUser(database, jid))) throw noSuchUser('not_allowed', user)
  if (dryRun)
    return {
      jid: user,
      message: `Would remove ${user}. Rows: ${describeRowCounts(await countRows(removal))}`,
    }

  let wentThroughNode = false
  const result = await changeThroughNodeOrSql(call, {
    async onNode(client) {
      wentThroughNode = true
      return client.call('account.removeUser', { user })
    },
    async inDatabase() {
      await removeUserRows(removal)
      const missed = outOfReach(call.deployment.config, host.settings)
      if (missed) call.warn(missed)
      return { jid: user, message: `User ${user} successfully unregistered` }
    },
    unnoticed: "keeps the user's open sessions, and may go on storing messages for them",
  })
  // A node removes only the rows of the modules that are on today.
  if (wentThroughNode && !(await findUser(database, jid))) await removeUserRows(removal)
  return result
}

export async function banUser(
  call: Call,
  accounts: LocalAccounts,
  { user, reason, dryRun }: { user: string; reason: string; dryRun?: boolean },
): Promise<UserPayload> {
  const jid = parseJid(user)
  const database = await writableFor(accounts, jid.user)
  const row = await findUser(database, jid)
  if (!row) throw noSuchUser('user_does_not_exist', user)
  if (dryRun) return { jid: user, message: `Would ban ${user}` }
  return changeThroughNodeOrSql(call, {
    onNode: (client) => client.call('account.banUser', { user, reason }),
    async inDatabase() {
      const policy = accounts.host.settings.password
      // A plaintext row shows the ban, as MongooseIM's does. A hash could not, and may refuse the reason's text.
      const note = policy.format === 'plain' ? reason.replaceAll('\0', '') : ''
      const time = new Date().toISOString().replace(/\.\d+/, '')
      const password = `BANNED_ACCOUNT--${time}--${randomBytes(16).toString('hex')}--${note}`
      await updatePassword(database, row, await protectPassword(password, policy))
      return { jid: user, message: `User ${user} successfully banned with reason: ${reason}` }
    },
    unnoticed: "keeps the user's open sessions",
  })
}
