import { everyDatabase } from '../../deployment/archives/every-store'
import { CtlError } from '../../support/errors'
import { formatMicroseconds } from '../../support/time'
import type { Run } from './run'

const CLOCK_SLACK_MS = 60_000

/** A clock that is ahead, as a laptop's may be, would make young data look old. */
export async function checkClock({ call: { deployment }, asOf }: Run): Promise<void> {
  const clocks = new Map([['the clock of ctl', Date.now()]])
  for (const database of await everyDatabase(deployment))
    clocks.set(
      `the clock of ${database.name}`,
      1000 * Number(await database.value(database.engine.nowInSeconds)),
    )
  for (const [name, now] of clocks)
    if (Number(asOf / 1000n) > now + CLOCK_SLACK_MS)
      throw new CtlError(
        'clock_ahead',
        `Ages would count from ${formatMicroseconds(asOf)}, which is in the future by ${name}. Check the clocks.`,
      )
}
