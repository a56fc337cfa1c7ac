import type { ArchiveStore, Owners, Shard } from '../../backends/archive-store'
import type { Database } from '../../backends/sql/database'
import { type Describe, describer, hostOfArchive, storesOf } from '../../deployment/archives/stores'
import type { Call } from '../../deployment/call'
import { noSuchDomain } from '../../deployment/hosts'
import { territoryOf } from '../../deployment/subdomains'
import { type ArchiveKind, archiveKinds } from '../../formats/archive/settings'
import { defaultSettings } from '../../formats/config/settings'
import { parseJid } from '../../formats/xmpp/jid'
import { CtlError, isUnreachable, messageOf } from '../../support/errors'

export interface Selector {
  user?: string
  room?: string
  domain?: string
  orphans?: boolean
  kind?: ArchiveKind
  /** Of a job that has begun. */
  cursor?: string
}

/** The archives that a command works on. */
export interface Selection {
  stores: ArchiveStore[]
  owners: Owners
  describe: Describe
  /** Where the owners' accounts, rooms and inboxes would be. There may be none. */
  databases(): Promise<Database[]>
}

const MAX_SHARDS = 1000

export function shardOf({ shard = 1, shards = 1 }: { shard?: number; shards?: number }): Shard | undefined {
  if (shard > shards || shards > MAX_SHARDS)
    throw new CtlError(
      'invalid_shard',
      `A shard is I/N, where I is from 1 to N, and N is at most ${MAX_SHARDS}.`,
    )
  return shards > 1 ? { index: shard - 1, count: shards } : undefined
}

export async function select(
  call: Call,
  { user, room, domain, orphans, kind, cursor }: Selector,
): Promise<Selection> {
  const { deployment } = call
  if ([user, room, domain, orphans].filter(Boolean).length > 1)
    throw new CtlError('invalid_selection', 'Give only one of user, room, domain and orphans.')
  const jid = (user ?? room) ? parseJid(`${user ?? room}`) : undefined
  const name = jid?.domain ?? domain
  const kinds = archiveKinds.filter((each) => each === (user ? 'pm' : room ? 'muc' : (kind ?? each)))
  const host = name ? await hostOfArchive(deployment, name) : undefined
  const describe = describer(deployment)
  const stores = await storesOf(call, { host, kinds, orphans }, describe)
  const territory = domain
    ? await territoryOf(deployment, { domain, settings: host?.settings ?? defaultSettings })
    : undefined

  // A domain that is not served may still have an archive. One with neither is a typo, unless this job has emptied it.
  if (name && !host && cursor === undefined) {
    const named = territory ?? { domains: [name], roomHosts: [name] }
    if (!(await Promise.all(stores.map((store) => store.knows(named)))).includes(true))
      throw noSuchDomain(deployment, name)
  }
  return {
    stores,
    owners: { jid, territory, orphans },
    describe,
    async databases() {
      if (!host) return deployment.hasAnyDatabase ? deployment.allDatabases() : []
      return deployment.hasDatabase(host.hostType) ? [await deployment.database(host.hostType)] : []
    },
  }
}

/** For what only adds a warning. The archive may be elsewhere, so a database that is down does not fail the command. */
export async function glanceAtDatabases<Result>(
  { warn }: Call,
  { databases }: Selection,
  look: (database: Database) => Promise<Result>,
): Promise<Result[]> {
  try {
    return await Promise.all((await databases()).map(look))
  } catch (error) {
    if (!isUnreachable(error)) throw error
    warn(`Accounts, rooms and inboxes were not looked at. ${messageOf(error)}`)
    return []
  }
}
