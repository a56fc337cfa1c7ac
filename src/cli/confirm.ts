import { Flags } from '@oclif/core'
import { CtlError, UsageError } from '../support/errors'
import { tell } from './output/streams'
import { ask, canPrompt } from './prompts'
import type { Session } from './session'

export const dryRunFlag = { dryRun: Flags.boolean({ summary: 'Say what would happen, and change nothing.' }) }

/** For our own commands that delete or rewrite. MongooseIM's never ask, because scripts rely on that. */
export const confirmFlags = {
  ...dryRunFlag,
  yes: Flags.boolean({ summary: 'Do not ask. Needed when there is no terminal.' }),
}

/** `namesTarget` is for a change that says itself where it is made. */
export async function confirm(
  session: Session,
  { yes }: { yes?: boolean },
  change: string,
  { namesTarget = false } = {},
): Promise<void> {
  if (yes) return
  const whatWillHappen = namesTarget ? change : `${change}\nIt works on ${await session.describeDatabase()}.`
  if (!canPrompt())
    throw new UsageError(`${whatWillHappen}\nGive --yes to go ahead, or --dryRun to look first.`)
  tell(whatWillHappen)
  if (!/^y(es)?$/i.test((await ask('Go ahead? [y/N] ')).trim())) {
    throw new CtlError('cancelled', 'Cancelled; nothing was changed.')
  }
}
