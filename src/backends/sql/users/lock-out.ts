import { randomBytes } from 'node:crypto'
import type { BareJid } from '../../../formats/xmpp/jid'
import type { PasswordPolicy } from '../../../formats/xmpp/password-policy'
import { protectPassword } from '../../../formats/xmpp/passwords'
import type { Database } from '../database'
import { findUser, insertUsers, updatePassword } from './user-store'

/** Gives the account a password that nobody knows, and makes the account if there is none. */
export async function lockOut(
  database: Database,
  jid: BareJid,
  policy: PasswordPolicy,
  reason = '',
): Promise<void> {
  // A plaintext row shows the ban, as MongooseIM's does. A hash could not, and may refuse the reason's text.
  const note = policy.format === 'plain' ? reason.replaceAll('\0', '') : ''
  const time = new Date().toISOString().replace(/\.\d+/, '')
  const stored = await protectPassword(
    `BANNED_ACCOUNT--${time}--${randomBytes(16).toString('hex')}--${note}`,
    policy,
  )
  const row = await findUser(database, jid)
  if (row) await updatePassword(database, row, stored)
  else await insertUsers(database, [{ username: jid.user, server: jid.domain, ...stored }])
}
