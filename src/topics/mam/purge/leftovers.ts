import { countCopiesBefore } from '../../../backends/sql/owned-rows/message-copies'
import { addRows } from '../../../backends/sql/owned-rows/row-counts'
import type { Call } from '../../../deployment/call'
import { OPEN_ROOMS } from '../../../deployment/personal-data/leftovers'
import { parseMicroseconds } from '../../../support/time'
import { glanceAtDatabases } from '../selection'
import type { Choice } from './choice'

/** A purge trims only the archive. This says where text of that age is left, and how to remove it. */
export async function warnOfLeftovers(call: Call, choice: Choice, before: string): Promise<void> {
  const { deployment, warn } = call
  const { stores, owners } = choice
  if (owners.orphans) return
  if (choice.isNarrow)
    warn(
      "Only this archive is purged. Any copy in another person's archive, an inbox or offline storage stays.",
    )
  const cutoff = parseMicroseconds(before)
  const copies = choice.isNarrow
    ? []
    : await glanceAtDatabases(call, choice, (database) =>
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
