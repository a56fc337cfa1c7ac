import type { Database } from '../../../backends/sql/database'
import { findTakenNames, insertUsers, type UserRow } from '../../../backends/sql/users/user-store'
import type { Call } from '../../../deployment/call'
import { findHost, type Host } from '../../../deployment/hosts'
import { passwordProblem, protectPassword, warnOfLongPassword } from '../../../formats/xmpp/passwords'
import { parseScram } from '../../../formats/xmpp/scram'
import type { ImportOutcome, ImportRow, ImportRowResult } from '../../../generated/types'
import { mapOnAllCores } from '../../../support/concurrency'
import { CtlError, codeOf } from '../../../support/errors'
import { accountHome, writableFor } from '../account-home'
import { roomForUsers, userLimitLock } from '../registration'
import { type CheckedRow, checkRow } from './check-row'
import { importThroughNode } from './through-node'

const MAX_ROWS = 5000
const MAX_ROWS_TO_HASH = 500

/** A row on its way in. It has a result once its fate is known. */
interface Entry {
  row: CheckedRow
  result?: ImportRowResult
}

function settle(entry: Entry, outcome: ImportOutcome, problem: string | null = null): void {
  entry.result = { outcome, jid: entry.row.jid, problem }
}

const isStoredAsGiven = (row: ImportRow): boolean => Boolean(row.passDetails || row.verbatim)
const pending = (entries: Entry[]): Entry[] => entries.filter(({ result }) => !result)

export async function importRows(call: Call, rows: ImportRow[], dryRun = false): Promise<ImportRowResult[]> {
  if (rows.length > MAX_ROWS || rows.filter((row) => !isStoredAsGiven(row)).length > MAX_ROWS_TO_HASH) {
    throw new CtlError(
      'batch_too_large',
      `Send at most ${MAX_ROWS} rows at a time, and at most ${MAX_ROWS_TO_HASH} to be hashed.`,
    )
  }
  const byDomain = new Map<string, Entry[]>()
  const entries = rows.map(checkRow).map((checked) => {
    if ('outcome' in checked) return { result: checked }
    const entry: Entry = { row: checked }
    if (!byDomain.get(checked.domain)?.push(entry)) byDomain.set(checked.domain, [entry])
    return entry
  })
  for (const [domain, group] of byDomain) await importDomain(call, domain, group, dryRun)
  return entries.map(({ result }) => result as ImportRowResult)
}

async function importDomain(call: Call, domain: string, entries: Entry[], dryRun: boolean): Promise<void> {
  const isForeign = call.caller.role === 'domainAdmin' && call.caller.domain !== domain
  const host = isForeign ? undefined : await findHost(call.deployment, domain)
  if (!host) {
    for (const entry of entries)
      settle(entry, 'notAllowed', isForeign ? 'the domain is not yours' : 'the domain is not served')
    return
  }
  const home = await accountHome(call, host)
  if ('readers' in home) {
    const database = await writableFor(home)
    // A row for a name in the directory would be a second password to that account.
    const directory = home.readers.find(({ method }) => method === 'ldap')
    if (directory)
      for (const entry of entries) if (await directory.exists(entry.row.username)) settle(entry, 'existing')
    await importIntoDatabase(database, host, pending(entries), dryRun)
    return warnOfLogins(call, host, entries)
  }
  if (dryRun)
    throw new CtlError(
      'unsupported_auth_method',
      `A node keeps the accounts of ${domain}, and has no dry run.`,
    )
  for (const entry of entries)
    entry.result = await home.onNode('mutation', (client) => importThroughNode(client, entry.row))
}

/** Accounts that were created, but to which some logins will fail. */
function warnOfLogins({ warn }: Call, { domain, settings }: Host, entries: Entry[]): void {
  const rows = entries.filter(({ result }) => result?.outcome === 'created').map(({ row }) => row)
  for (const { jid, password } of rows) warnOfLongPassword(warn, jid, password)

  // A client picks from the mechanisms that the server offers, without knowing which keys its account has.
  const lacksAHash = ({ passDetails }: ImportRow) => {
    const stored = passDetails && parseScram(passDetails)?.verifiers.map(({ hash }) => hash.name)
    return stored && settings.password.hashes.some((name) => !stored.includes(name))
  }
  if (rows.some(lacksAHash)) {
    warn(
      `Some accounts of ${domain} come with fewer SCRAM hashes than auth.password.hash offers. PLAIN logins work, but a client that picks a missing hash fails until the password is changed. List there only the hashes that all accounts have.`,
    )
  }
}

async function importIntoDatabase(
  database: Database,
  host: Host,
  entries: Entry[],
  dryRun: boolean,
): Promise<void> {
  if (entries.length === 0) return
  const policy = host.settings.password
  // Before hashing, so that a second run passes quickly over what the first one did.
  const taken = await findTakenNames(
    database,
    host.domain,
    entries.map(({ row }) => row.username),
  )
  // Unless the domain is full already, the insert has the last word on who fits.
  let room = await roomForUsers(database, host)
  if (room > 0 && !dryRun) room = Number.POSITIVE_INFINITY
  for (const entry of entries) {
    const { username, password } = entry.row
    const problem =
      password &&
      passwordProblem(password, isStoredAsGiven(entry.row) ? { ...policy, format: 'plain' } : policy)
    if (problem) settle(entry, 'invalidRecord', problem)
    else if (taken.has(username)) settle(entry, 'existing')
    else if (room-- < 1) settle(entry, 'notAllowed', LIMIT_REACHED)
    else taken.add(username)
  }

  const accepted = pending(entries)
  if (!dryRun && accepted.length > 0) {
    const users = await mapOnAllCores(
      accepted,
      async ({ row }): Promise<UserRow> => ({
        username: row.username,
        server: row.domain,
        ...(isStoredAsGiven(row)
          ? { password: row.password, pass_details: row.passDetails || null }
          : await protectPassword(row.password, policy)),
      }),
    )
    if ((await tryInsert(database, host, users)) !== 'done')
      await insertOneByOne(database, host, accepted, users)
  }
  for (const entry of pending(entries)) settle(entry, 'created')
}

const LIMIT_REACHED = 'the domain has reached auth.max_users_per_domain'

async function tryInsert(
  database: Database,
  host: Host,
  users: UserRow[],
): Promise<'done' | 'taken' | 'full'> {
  try {
    return await database.transaction(async (transaction) => {
      if ((await roomForUsers(transaction, host)) < users.length) return 'full'
      await insertUsers(transaction, users)
      return 'done'
    }, userLimitLock(host))
  } catch (error) {
    if (codeOf(error) === 'duplicate_key') return 'taken'
    throw error
  }
}

/** Another process has registered users meanwhile, or MySQL takes two names for one. */
async function insertOneByOne(
  database: Database,
  host: Host,
  entries: Entry[],
  users: UserRow[],
): Promise<void> {
  for (const [index, entry] of entries.entries()) {
    const verdict = await tryInsert(database, host, users.slice(index, index + 1))
    if (verdict === 'full') settle(entry, 'notAllowed', LIMIT_REACHED)
    if (verdict !== 'taken') continue
    if ((await findTakenNames(database, host.domain, [entry.row.username])).has(entry.row.username))
      settle(entry, 'existing')
    else
      settle(
        entry,
        'notAllowed',
        'this database ignores accents, and takes the name for that of another account',
      )
  }
}
