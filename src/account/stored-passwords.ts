// Work on the users table as a whole: export, and hashing its plaintext rows.

import { sql } from 'kysely'
import type { HostSettings } from '../config/settings'
import { defaultSettings } from '../config/settings'
import type { Database } from '../db/database'
import type { Condition } from '../db/engine'
import type { Call } from '../deployment/call'
import { findHost, requireHost } from '../deployment/hosts'
import type { HashPasswordsStep, StoredUsersPage } from '../generated/types'
import { mapOnAllCores } from '../support/concurrency'
import { ANY_TEXT, decodeCursor, encodeCursor } from '../support/cursor'
import { CtlError } from '../support/errors'
import { accountsOutsideSql } from '../users/auth-methods'
import { isPlaintext, type UserRow } from '../users/user-store'
import type { PasswordPolicy } from '../xmpp/password-policy'
import { LONG_PASSWORD_BYTES, passwordProblem, protectPassword, warnOfLongPassword } from '../xmpp/passwords'

const ROWS_PER_PAGE = 2000
const HASHES_PER_STEP = 100

interface Selection {
  domain?: string
  cursor?: string
}

/** An error if none of these hosts has its accounts in SQL, and a warning for each that has others. */
function checkAuthMethods({ warn }: Call, hosts: [name: string, settings: HostSettings][]): void {
  if (hosts.length > 0 && !hosts.some(([, { authMethods }]) => authMethods.includes('rdbms'))) {
    const reasons = hosts.map(
      ([name, { authMethods }]) =>
        `${name} keeps no passwords in SQL: its auth methods are ${authMethods.join(', ')}.`,
    )
    throw new CtlError('unsupported_auth_method', reasons.join(' '))
  }
  for (const [name, settings] of hosts) {
    const elsewhere = accountsOutsideSql(settings)
    if (elsewhere.length > 0)
      warn(`The accounts of ${name} under ${elsewhere.join(', ')} are not in SQL, and are left out.`)
  }
}

async function usersOf(
  call: Call,
  domain: string | undefined,
): Promise<{ database: Database; where: Condition }> {
  const { deployment } = call
  if (domain === undefined) {
    checkAuthMethods(call, [...(deployment.config?.settings ?? [])])
    return { database: await deployment.onlyDatabase(call.warn), where: sql`1 = 1` }
  }
  const host = await requireHost(deployment, domain)
  checkAuthMethods(call, [[domain, host.settings]])
  const database = await deployment.database(host.hostType)
  return { database, where: await database.matching('users', { server: domain }) }
}

async function readPage(
  database: Database,
  where: Condition,
  { domain, cursor }: Selection,
  limit: number,
): Promise<{ rows: UserRow[]; cursor: string | null }> {
  const [server, username] = cursor === undefined ? [] : decodeCursor(cursor, ANY_TEXT, ANY_TEXT)
  const rest = domain
    ? sql`username > ${username}`
    : database.engine.after(['server', 'username'], [server, username])
  const rows = await database.rows(sql<UserRow>`
    SELECT username, server, password, pass_details FROM users
    WHERE ${where} AND ${cursor === undefined ? sql`1 = 1` : rest} ORDER BY server, username LIMIT ${limit}`)
  const last = rows[limit - 1]
  return { rows, cursor: last ? encodeCursor(last.server, last.username) : null }
}

export async function storedUsers(call: Call, selection: Selection): Promise<StoredUsersPage> {
  const { database, where } = await usersOf(call, selection.domain)
  const { rows, cursor } = await readPage(database, where, selection, ROWS_PER_PAGE)
  const users = rows.map(({ username, server, password, pass_details }) => ({
    username,
    domain: server,
    password,
    passDetails: pass_details,
  }))
  return { users, cursor }
}

export async function hashPasswordsStep(
  call: Call,
  selection: Selection & { dryRun?: boolean },
): Promise<HashPasswordsStep> {
  const { database, where } = await usersOf(call, selection.domain)
  const plaintext: Condition = sql`${where} AND ${isPlaintext}`
  const warnOfLong = (rows: UserRow[]) => {
    for (const { username, server, password } of rows)
      warnOfLongPassword(call.warn, `${username}@${server}`, password)
  }
  if (selection.dryRun) {
    // Hashing cannot be undone, so the warning comes before the prompt.
    const long: Condition = sql`${plaintext} AND octet_length(password) >= ${sql.lit(LONG_PASSWORD_BYTES)}`
    warnOfLong((await readPage(database, long, selection, HASHES_PER_STEP)).rows)
    return { hashed: await database.count('users', plaintext), skipped: [], cursor: null }
  }

  const { rows, cursor } = await readPage(database, plaintext, selection, HASHES_PER_STEP)
  warnOfLong(rows)
  const policies = new Map<string, PasswordPolicy>()
  for (const domain of new Set(rows.map(({ server }) => server))) {
    const { password } = (await findHost(call.deployment, domain))?.settings ?? defaultSettings
    if (password.format === 'plain')
      call.warn('auth.password.format is "plain", so new passwords will be plaintext again.')
    policies.set(domain, { ...password, format: 'scram' })
  }
  const hashes = await mapOnAllCores(rows, async ({ server, password }) => {
    const policy = policies.get(server) as PasswordPolicy
    return passwordProblem(password, policy) ? undefined : protectPassword(password, policy)
  })

  const hashed = await database.transaction(async (transaction) => {
    let count = 0
    for (const [index, { server, username, password }] of rows.entries()) {
      const details = hashes[index]?.pass_details
      if (!details) continue
      // Only if the user has not changed the password meanwhile.
      const unchanged = await transaction.matching('users', { server, username, password })
      count += await transaction.change(
        sql`UPDATE users SET password = '', pass_details = ${details} WHERE ${unchanged} AND ${isPlaintext}`,
      )
    }
    return count
  })
  const skipped = rows
    .filter((_, index) => !hashes[index])
    .map(({ username, server }) => `${username}@${server}`)
  return { hashed, skipped, cursor }
}
