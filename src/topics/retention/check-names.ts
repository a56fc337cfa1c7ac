// A misspelt name would lose its hold or its longer age, so a run starts only if the deployment has every one.
import type { Database } from '../../backends/sql/database'
import { datedTables, hasDatedRows } from '../../backends/sql/dated-rows'
import { unlessTableIsMissing } from '../../backends/sql/failures'
import { hasRoomRow } from '../../backends/sql/rooms'
import { findUser } from '../../backends/sql/users/user-store'
import { everyDatabase, everyStore } from '../../deployment/archives/every-store'
import { staticHosts } from '../../deployment/hosts'
import { findTenant } from '../../deployment/subdomains'
import { type BareJid, splitJid } from '../../formats/xmpp/jid'
import { CtlError } from '../../support/errors'
import { didYouMean } from '../../support/words'
import type { Run } from './run'

const MISTAKES_SHOWN = 20

async function* unknownDomains({ call: { deployment }, policy, claims }: Run): AsyncGenerator<string> {
  for (const [domain, { isServed }] of policy.domains) {
    if (await findTenant(deployment, domain)) continue
    const owner = (await claims.claimants(domain, 'roomHosts')).find((each) => each !== domain)
    if (owner) yield `${domain} has the rooms of ${owner}, which count under [domains."${owner}"].`
    else if (isServed)
      yield `${domain} is not a domain here.${didYouMean(domain, staticHosts(deployment))} If it is spelt right, add served = false to its table.`
  }
}

async function isInDatabase(database: Database, jid: BareJid): Promise<boolean> {
  return Boolean(
    (await unlessTableIsMissing(findUser(database, jid))) ||
      (await hasRoomRow(database, 'muc_rooms', jid)) ||
      (await hasRoomRow(database, 'muc_light_rooms', jid)) ||
      (await unlessTableIsMissing(hasDatedRows(database, datedTables.inbox, jid))) ||
      (await unlessTableIsMissing(hasDatedRows(database, datedTables.offline, jid))),
  )
}

/** Only what is their own counts: others may have written to a misspelt name too. */
async function* unknownHolds({ call: { deployment }, policy }: Run): AsyncGenerator<string> {
  const names = [...policy.held].filter((name) => !policy.unchecked.has(name))
  if (names.length === 0) return
  const [databases, stores] = [await everyDatabase(deployment), await everyStore(deployment)]
  async function isKnown(jid: BareJid): Promise<boolean> {
    for (const database of databases) if (await isInDatabase(database, jid)) return true
    for (const store of stores) if ((await store.latest(jid, {}, 1)).examined > 0) return true
    return false
  }
  for (const name of names)
    if (!(await isKnown(splitJid(name))))
      yield `${name} is on hold, but has no account, room or messages here. If it is spelt right, move it to hold.unchecked.`
}

export async function checkNames(run: Run): Promise<void> {
  const mistakes = []
  for (const check of [unknownDomains, unknownHolds])
    for await (const mistake of check(run)) if (mistakes.push(mistake) >= MISTAKES_SHOWN) break
  if (mistakes.length > 0)
    throw new CtlError(
      'unknown_name',
      ['The policy does not fit this deployment, so nothing is deleted.', ...mistakes].join('\n'),
    )
}
