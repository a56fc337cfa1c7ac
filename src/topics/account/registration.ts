import { randomBytes } from 'node:crypto'
import type { Database } from '../../backends/sql/database'
import { belongsTo, countUsers, findRowWithKey, insertUsers } from '../../backends/sql/users/user-store'
import type { Host } from '../../deployment/hosts'
import { type BareJid, formatBareJid } from '../../formats/xmpp/jid'
import { fitsNameColumn, MAX_NAME_LENGTH } from '../../formats/xmpp/name-length'
import { passwordProblem, protectPassword } from '../../formats/xmpp/passwords'
import { CtlError, codeOf } from '../../support/errors'
import { timestampId } from '../../support/time'

/** The time, then random digits, in the shape of MongooseIM's generated names. */
export function generateUserName(): string {
  return `${timestampId()}-${randomBytes(8).toString('hex')}`
}

export function cannotRegister(jid: BareJid, reason: string): CtlError {
  const name = formatBareJid(jid)
  return new CtlError('cannot_register', `Cannot register ${name}: ${reason.replace(/\.$/, '')}.`, {
    jid: name,
  })
}

function nameProblem(user: string): string | undefined {
  return fitsNameColumn(user) ? undefined : `the database holds names of up to ${MAX_NAME_LENGTH} characters`
}

/** Held while counting and inserting, so that racing registrations cannot pass the limit together. */
export function userLimitLock(host: Host): string | undefined {
  return Number.isFinite(host.settings.maxUsers) ? `the accounts of ${host.domain}` : undefined
}

export async function roomForUsers(database: Database, { domain, settings }: Host): Promise<number> {
  return settings.maxUsers - (Number.isFinite(settings.maxUsers) ? await countUsers(database, domain) : 0)
}

export async function registerUser(
  database: Database,
  host: Host,
  user: string,
  password: string,
): Promise<void> {
  const jid = { user, domain: host.domain }
  const problem = passwordProblem(password, host.settings.password) ?? nameProblem(user)
  if (problem) throw cannotRegister(jid, problem)
  await refuseIfTaken(database, jid)

  const stored = await protectPassword(password, host.settings.password)
  try {
    await database.transaction(async (transaction) => {
      if ((await roomForUsers(transaction, host)) < 1) {
        throw new CtlError(
          'limit_per_domain_exceeded',
          `${host.domain} has reached its limit of ${host.settings.maxUsers} users (auth.max_users_per_domain).`,
          { jid: formatBareJid(jid) },
        )
      }
      await insertUsers(transaction, [{ username: user, server: host.domain, ...stored }])
    }, userLimitLock(host))
  } catch (error) {
    // Another process may have registered the name while we were hashing.
    if (['duplicate_key', 'limit_per_domain_exceeded'].includes(codeOf(error) ?? ''))
      await refuseIfTaken(database, jid)
    throw error
  }
}

async function refuseIfTaken(database: Database, jid: BareJid): Promise<void> {
  const row = await findRowWithKey(database, jid)
  if (!row) return
  const name = formatBareJid(jid)
  const message = belongsTo(row, jid)
    ? `User ${name} is already registered.`
    : `Cannot register ${name}: this database ignores accents, and takes it for ${row.username}@${row.server}.`
  throw new CtlError('exists', message, { jid: name })
}
