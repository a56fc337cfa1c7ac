import { countCopiesBefore } from '../../backends/sql/owned-rows/message-copies'
import { addRows } from '../../backends/sql/owned-rows/row-counts'
import type { Call } from '../../deployment/call'
import { OPEN_ROOMS } from '../../deployment/personal-data/leftovers'
import { parseMicroseconds } from '../../support/time'
import { glanceAtDatabases, type Selection } from './selection'

/** A purge trims only the archive. This says where text of that age is left, and how to remove it. */
export async function warnOfOlderText(call: Call, selection: Selection, before: string): Promise<void> {
  const { deployment, warn } = call
  const { stores, owners } = selection
  const cutoff = parseMicroseconds(before)
  const copies = await glanceAtDatabases(call, selection, (database) =>
    countCopiesBefore(database, { ...owners, isRoom: stores[0]?.kind !== 'pm' }, cutoff),
  )
  for (const { table, rows } of addRows(copies.flat())) {
    const command = table === 'inbox' ? '' : ', or run `ctl offline deleteOldMessages`'
    warn(
      `Text from before the cutoff stays in ${table}: ${rows}. To remove it, delete those owners' rows whose timestamp is below ${cutoff}${command}.`,
    )
  }
  if (!deployment.isEmbedded && stores.some(({ kind }) => kind === 'muc')) warn(OPEN_ROOMS)
}
