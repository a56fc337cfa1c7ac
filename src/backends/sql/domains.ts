import { CtlError } from '../../support/errors'
import type { Database } from './database'
import { unlessTableIsMissing } from './failures'

export const DomainStatus = { disabled: 0, enabled: 1, deleting: 2 } as const

export interface DomainRow {
  host_type: string
  status: number
}

export async function findDomainRow(database: Database, domain: string): Promise<DomainRow | undefined> {
  return database.query
    .selectFrom('domain_settings')
    .select(['host_type', 'status'])
    .where(await database.matching('domain_settings', { domain }))
    .executeTakeFirst()
}

export async function hasAccounts(database: Database, domain: string): Promise<boolean> {
  const account = await database.query
    .selectFrom('users')
    .select('username')
    .where(await database.matching('users', { server: domain }))
    .limit(1)
    .executeTakeFirst()
  return account !== undefined
}

/**
 * Runs `change` on the domain's row, and adds the event that tells nodes of it, in one transaction.
 * The lock stands in for the unique key that MySQL's table lacks, and makes events commit in the order
 * of their ids, which nodes rely on. `change` gives false if there was nothing to do.
 */
export function changeDomain(
  database: Database,
  domain: string,
  change: (transaction: Database, row: DomainRow | undefined) => Promise<boolean>,
): Promise<void> {
  return database.transaction(async (transaction) => {
    if (await change(transaction, await findDomainRow(transaction, domain))) {
      await transaction.query.insertInto('domain_events').values({ domain }).execute()
    }
  }, 'the domains')
}

export async function insertDomain(database: Database, domain: string, hostType: string): Promise<void> {
  if (!(await database.canHold('domain_settings', 'domain', domain))) {
    throw new CtlError(
      'invalid_domain',
      `The character set of domain_settings in ${database.name} cannot hold ${domain}.`,
    )
  }
  // By the database's own comparison, since that is how nodes will look it up.
  const taken = await database.query
    .selectFrom('domain_settings')
    .select('domain')
    .where('domain', '=', domain)
    .executeTakeFirst()
  if (taken) throw new CtlError('duplicate', `Domain ${taken.domain} already exists`, { domain, hostType })
  await database.query
    .insertInto('domain_settings')
    .values({ domain, host_type: hostType, status: DomainStatus.enabled })
    .execute()
}

export async function setStatus(database: Database, domain: string, status: number): Promise<void> {
  const isThis = await database.matching('domain_settings', { domain })
  await database.query.updateTable('domain_settings').set({ status }).where(isThis).execute()
}

export async function deleteRowOf(
  database: Database,
  table: 'domain_settings' | 'domain_admins',
  domain: string,
): Promise<boolean> {
  const isThis = await database.matching(table, { domain })
  return (await database.query.deleteFrom(table).where(isThis).executeTakeFirstOrThrow()).numDeletedRows > 0n
}

export function listDomains(database: Database): Promise<(DomainRow & { domain: string })[]> {
  return database.query
    .selectFrom('domain_settings')
    .select(['domain', 'host_type', 'status'])
    .orderBy('id')
    .execute()
}

export function setAdminHash(database: Database, domain: string, hash: string): Promise<void> {
  return database.transaction(async (transaction) => {
    await deleteRowOf(transaction, 'domain_admins', domain)
    await transaction.query.insertInto('domain_admins').values({ domain, pass_details: hash }).execute()
  }, 'the domains')
}

export async function findAdminHash(database: Database, domain: string): Promise<string | undefined> {
  const isThis = await database.matching('domain_admins', { domain })
  const row = await unlessTableIsMissing(
    database.query.selectFrom('domain_admins').select('pass_details').where(isThis).executeTakeFirst(),
  )
  return row?.pass_details
}
