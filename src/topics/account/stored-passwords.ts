// Work on the users table as a whole: export, and hashing its plaintext rows.

import { StoredUsers } from '../../backends/sql/users/stored-users'
import type { UserRow } from '../../backends/sql/users/user-store'
import { accountsOutsideSql } from '../../deployment/auth-methods'
import type { Call } from '../../deployment/call'
import { findHost, requireHost } from '../../deployment/hosts'
import type { HostSettings } from '../../formats/config/settings'
import { defaultSettings } from '../../formats/config/settings'
import type { PasswordPolicy } from '../../formats/xmpp/password-policy'
import {
  LONG_PASSWORD_BYTES,
  passwordProblem,
  protectPassword,
  warnOfLongPassword,
} from '../../formats/xmpp/passwords'
import type { HashPasswordsStep, StoredUsersPage } from '../../generated/types'
import { batchSizeOf, MAX_BATCH } from '../../support/batch-size'
import { mapOnAllCores } from '../../support/concurrency'
import { CtlError } from '../../support/errors'

const ROWS_PER_PAGE = 2000
const HASHES_PER_STEP = 100

interface Selection {
  domain?: string
  batchSize?: number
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

async function usersOf(call: Call, domain: string | undefined): Promise<StoredUsers> {
  const { deployment } = call
  if (domain === undefined) {
    checkAuthMethods(call, [...(deployment.config?.settings ?? [])])
    return StoredUsers.of(await deployment.onlyDatabase(call.warn))
  }
  const host = await requireHost(deployment, domain)
  checkAuthMethods(call, [[domain, host.settings]])
  return StoredUsers.of(await deployment.database(host.hostType), domain)
}

export async function storedUsers(call: Call, selection: Selection): Promise<StoredUsersPage> {
  const { rows, cursor } = await (await usersOf(call, selection.domain)).page(
    selection.cursor,
    batchSizeOf(selection, ROWS_PER_PAGE),
  )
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
  const users = (await usersOf(call, selection.domain)).inPlaintext()
  const warnOfLong = (rows: UserRow[]) => {
    for (const { username, server, password } of rows)
      warnOfLongPassword(call.warn, `${username}@${server}`, password)
  }
  if (selection.dryRun) {
    // Hashing cannot be undone, so the warning comes before the prompt.
    warnOfLong(
      (await users.withPasswordsFrom(LONG_PASSWORD_BYTES).page(selection.cursor, HASHES_PER_STEP)).rows,
    )
    return { hashed: await users.count(), skipped: [], cursor: null }
  }

  const { rows, cursor } = await users.page(
    selection.cursor,
    batchSizeOf(selection, HASHES_PER_STEP, MAX_BATCH.slow),
  )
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

  const hashed = await users.replacePlaintext(
    rows.map((row, index) => ({ row, hash: hashes[index]?.pass_details })),
  )
  const skipped = rows
    .filter((_, index) => !hashes[index])
    .map(({ username, server }) => `${username}@${server}`)
  return { hashed, skipped, cursor }
}
