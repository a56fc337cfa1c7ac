import type { StandaloneStore } from '../../backends/archive-server'
import type { Place } from '../../backends/archive-store'
import { inPasses } from '../../backends/archive-walks'
import {
  changeDomain,
  type DomainRow,
  DomainStatus,
  deleteRowOf,
  findDomainRow,
  setStatus,
} from '../../backends/sql/domains'
import { countRows, type Removal, removeSomeRows } from '../../backends/sql/owned-rows/removal'
import { addRows } from '../../backends/sql/owned-rows/row-counts'
import { standaloneStores } from '../../deployment/archives/servers'
import type { Call } from '../../deployment/call'
import type { Deployment } from '../../deployment/deployment'
import { findHost, type Host, hostOfType } from '../../deployment/hosts'
import { changeThroughNodeOrSql } from '../../deployment/nodes/running-nodes'
import { countSessions } from '../../deployment/nodes/sessions'
import { outOfReach } from '../../deployment/personal-data/out-of-reach'
import { archiveStep, wholeArchive } from '../../deployment/personal-data/standalone-archives'
import { territoryOf } from '../../deployment/subdomains'
import { contestedNames, type Territory } from '../../formats/xmpp/territory'
import type { RemoveDomainStep, TableRows } from '../../generated/types'
import { batchSizeOf, MAX_BATCH } from '../../support/batch-size'
import { badCursor, cursorParts, encodeCursor, stepsOf } from '../../support/cursor'
import { CtlError } from '../../support/errors'
import { checkDynamic, checkFound, checkHostType, domainDatabase, whyUnsafeOnNode } from './checks'

const ARCHIVES = 'archive servers'

export interface DomainToRemove {
  domain: string
  hostType: string
}

async function checkRequest(deployment: Deployment, { domain, hostType }: DomainToRemove): Promise<void> {
  checkDynamic(deployment, domain)
  await checkHostType(deployment, hostType)
}

function checkRow({ domain, hostType }: DomainToRemove, found: DomainRow | undefined): DomainRow {
  const row = checkFound(domain, found)
  if (row.host_type === hostType) return row
  throw new CtlError('wrong_host_type', `The host type of ${domain} is not ${hostType}`, { domain, hostType })
}

async function removalOf(
  { deployment, warn }: Call,
  { domain, hostType }: DomainToRemove,
): Promise<Removal & { subject: Territory }> {
  const host = hostOfType(deployment, domain, hostType) as Host
  const territory = await territoryOf(deployment, host)
  if (!deployment.config && deployment.databaseOverride) {
    warn(
      `Without --config, the domain's rooms are looked for only under ${territory.roomHosts.filter((name) => name !== domain).join(', ')}.`,
    )
  }
  return {
    database: await deployment.database(hostType),
    subject: territory,
    settings: host.settings,
    warn,
  }
}

function archivesOf({ deployment }: Call, { domain, hostType }: DomainToRemove): Promise<StandaloneStore[]> {
  return standaloneStores(deployment, [(hostOfType(deployment, domain, hostType) as Host).settings])
}

export async function previewRemoval(call: Call, target: DomainToRemove): Promise<TableRows[]> {
  const database = await domainDatabase(call.deployment)
  await checkRequest(call.deployment, target)
  checkRow(target, await findDomainRow(database, target.domain))
  const removal = await removalOf(call, target)
  const counts = await countRows(removal)
  for (const store of await archivesOf(call, target))
    counts.push(...(await wholeArchive(store, { territory: removal.subject }, false)))
  return addRows(counts)
}

/** Gives whether there is work left for us: a node removes only the rows of the modules that are on today. */
async function begin(call: Call, target: DomainToRemove, inBackground: boolean): Promise<boolean> {
  const { deployment } = call
  const database = await domainDatabase(deployment)
  await checkRequest(deployment, target)
  const host = hostOfType(deployment, target.domain, target.hostType) as Host
  const missed = await outOfReach(deployment, host)
  // No node removes these, so they must answer before anything changes.
  const hasArchives = (await archivesOf(call, target)).length > 0
  const [contested] = contestedNames(await territoryOf(deployment, host))
  return changeThroughNodeOrSql(call, {
    unsafeOnNode: contested
      ? `No node was asked: ${contested} is both a domain and a room host, and a node would remove the data of both.`
      : await whyUnsafeOnNode(deployment, target.domain),
    async onNode(client) {
      // Only for the warning, and the session commands may be turned off.
      const sessions = await countSessions(client, target.domain).catch(() => 0)
      await client.call(inBackground ? 'domain.requestRemoveDomain' : 'domain.removeDomain', target)
      if (sessions > 0)
        call.warn(
          `The nodes leave the sessions of a removed domain online, and it had ${sessions}. Restart the nodes to end them, and then run \`ctl mam purge --orphans\`.`,
        )
      return !inBackground || hasArchives || deployment.plugins.tables.length > 0
    },
    async inDatabase() {
      await changeDomain(database, target.domain, async (transaction, row) => {
        if (checkRow(target, row).status === DomainStatus.deleting) return false
        await setStatus(transaction, target.domain, DomainStatus.deleting)
        return true
      })
      if (missed) call.warn(missed)
      return true
    },
    unnoticed: "serves the domain for up to 30 s more, and keeps its users' sessions and its open rooms",
  })
}

/** Rows are deleted only for a domain that is marked for deletion, or gone. */
async function isGoing(deployment: Deployment, target: DomainToRemove): Promise<boolean> {
  const row = await findDomainRow(await domainDatabase(deployment), target.domain)
  if (row) return checkRow(target, row).status === DomainStatus.deleting
  return (
    hostOfType(deployment, target.domain, target.hostType) !== undefined &&
    !(await findHost(deployment, target.domain))
  )
}

/** A place is the kind of rows to go on with in SQL. After those, it is `ARCHIVES` and a place in them. */
async function removeSome(
  call: Call,
  target: DomainToRemove,
  [from, ...place]: Place,
  limit: number | undefined,
): Promise<{ removed: TableRows[]; next?: Place }> {
  const removal = await removalOf(call, target)
  if (from !== ARCHIVES) {
    if (from === undefined || place.length > 0) throw badCursor()
    const { removed, next } = await removeSomeRows(removal, from || undefined, limit)
    if (next) return { removed, next: [next] }
  }
  const passes = (await archivesOf(call, target)).map(
    (store) => (after?: Place) => archiveStep(store, { territory: removal.subject }, true, after, limit),
  )
  if (passes.length === 0) return { removed: [] }
  const { rows, next } = await inPasses(place.length > 0 ? place : undefined, ...passes)
  return { removed: addRows(rows), next: next && [ARCHIVES, ...next] }
}

export async function removeDomainStep(
  call: Call,
  target: DomainToRemove,
  {
    cursor,
    inBackground = false,
    batchSize,
  }: { cursor?: string; inBackground?: boolean; batchSize?: number },
): Promise<RemoveDomainStep> {
  const { deployment } = call
  const limit = batchSizeOf({ batchSize }, undefined, MAX_BATCH.inPlace)
  if (cursor === undefined) {
    const hasWork = (await begin(call, target, inBackground)) && (await isGoing(deployment, target))
    return { removed: [], cursor: hasWork ? encodeCursor('') : null }
  }
  if (!(await isGoing(deployment, target))) throw badCursor()
  const { removed, next } = await removeSome(call, target, cursorParts(cursor), limit)
  if (next) return { removed, cursor: encodeCursor(...next) }

  await changeDomain(await domainDatabase(deployment), target.domain, async (transaction, row) => {
    if (row && row.status !== DomainStatus.deleting) return false
    await deleteRowOf(transaction, 'domain_admins', target.domain)
    return deleteRowOf(transaction, 'domain_settings', target.domain)
  })
  return { removed, cursor: null }
}

export async function removeWholeDomain(
  call: Call,
  target: DomainToRemove,
  inBackground: boolean,
): Promise<void> {
  for await (const _step of stepsOf((cursor) => removeDomainStep(call, target, { cursor, inBackground })));
}
