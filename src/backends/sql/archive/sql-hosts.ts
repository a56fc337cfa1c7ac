import { ANY_TEXT, checkParts } from '../../../support/cursor'
import type { HostStep } from '../../archive-hosts'
import type { Place } from '../../archive-store'
import type { Database } from '../database'

/** The table has senders too, so a host need not have any archive. */
export async function nextHost(database: Database, after: Place | undefined): Promise<HostStep> {
  const [previous] = after ? checkParts(after, ANY_TEXT) : []
  const hosts = database.query.selectFrom('mam_server_user').select('server').orderBy('server').limit(1)
  const row = await (previous === undefined ? hosts : hosts.where('server', '>', previous)).executeTakeFirst()
  return row ? { host: `${row.server}`, next: [`${row.server}`] } : { orphans: true }
}
