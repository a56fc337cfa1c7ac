// The control plane's side of an import: one bounded step.
import { type Stored, storeRecords } from '../../../backends/sql/mnesia/store-records'
import type { Call } from '../../../deployment/call'
import { findHost, type Host, whyNotServed } from '../../../deployment/hosts'
import { findOwningHost } from '../../../deployment/subdomains'
import { backendsInUse } from '../../../formats/config/backends'
import { lightRoomOptions } from '../../../formats/mnesia/light-room-options'
import type { Entry, Owner } from '../../../formats/mnesia/rows'
import { readRecord } from '../../../formats/mnesia/tables'
import { Unreadable } from '../../../formats/xmpp/payload-limits'
import type { MnesiaRecordResult } from '../../../generated/types'
import { CtlError } from '../../../support/errors'
import { groupBy } from '../../../support/lists'
import { RECORDS_PER_STEP } from './limits'

function warnOfMnesiaBackends({ deployment: { config }, warn }: Call, { settings }: Host): void {
  const keys = backendsInUse(config, settings).flatMap(({ backend, key }) =>
    backend === 'mnesia' ? key : [],
  )
  if (config && keys.length > 0)
    warn(
      `${config.path} still chooses Mnesia in ${keys.join(', ')}. The server reads imported rows only where it is set to rdbms.`,
    )
}

/** Asks about each domain once. It throws Unreadable for one that is not served. */
function hostFinder(call: Call): (owner: Owner) => Promise<Host> {
  const { deployment } = call
  const hosts = new Map<string, Host | undefined>()
  return async ({ domain, service }) => {
    const key = service === undefined ? `@${domain}` : service
    if (!hosts.has(key)) {
      const found = await (service === undefined
        ? findHost(deployment, domain)
        : findOwningHost(deployment, service))
      if (found) warnOfMnesiaBackends(call, found)
      hosts.set(key, found)
    }
    const host = hosts.get(key)
    if (host) return host
    throw new Unreadable(
      service === undefined
        ? whyNotServed(deployment, domain).replace(/\.$/, '')
        : `no served domain has its rooms on ${service}${deployment.config ? '' : '. Give --config mongooseim.toml'}`,
    )
  }
}

export async function importRecords(
  records: string[],
  dryRun: boolean,
  call: Call,
): Promise<MnesiaRecordResult[]> {
  if (records.length > RECORDS_PER_STEP)
    throw new CtlError('input_coercion', `Give at most ${RECORDS_PER_STEP} records in one call.`)
  const hostOf = hostFinder(call)
  const leftOut = new Set<string>()
  const results: Stored[] = []
  const readable: { index: number; hostType: string; entries: Entry[] }[] = []
  for (const [index, record] of records.entries()) {
    try {
      const { owner, entries } = readRecord(Buffer.from(record, 'base64'))
      const { hostType, settings } = await hostOf(owner)
      const surroundings = {
        lightRoomOptions: () => lightRoomOptions(settings.modules.mod_muc_light?.config_schema),
        leaveOut: (what: string) => leftOut.add(what),
      }
      readable.push({ index, hostType, entries: entries(surroundings) })
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error
      results[index] = { outcome: 'failed', problem: error.reason }
    }
  }
  for (const what of leftOut)
    call.warn(`MongooseIM's SQL tables have no place for ${what}, so those are left out.`)

  for (const [hostType, own] of groupBy(readable, ({ hostType }) => hostType)) {
    const database = await call.deployment.database(hostType)
    const outcomes = await storeRecords(
      database,
      own.map(({ entries }) => entries),
      dryRun,
    )
    for (const [place, { index }] of own.entries()) results[index] = outcomes[place] as Stored
  }
  return results.map(({ outcome, problem }) => ({ outcome, problem: problem ?? null }))
}
