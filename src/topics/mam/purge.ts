import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { firstIdAt } from '../../formats/archive/message-id'
import { storedFormats } from '../../formats/archive/payload'
import type { CountStep } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { parseMicroseconds } from '../../support/time'
import { convertible } from './crossing'
import { warnOfOlderText } from './older-text'
import { type Selection, select } from './selection'
import { warnIfUnknown } from './unknown-owner'
import { nextStep } from './walk'

const MAX_BATCH_SIZE = 100_000
/** The caller's "now" may be a little ahead of ours. */
const CLOCK_SLACK_MS = 5000

/** Said with the count too, so that it comes before the question. */
async function warnOfSurprises(call: Call, selection: Selection, before: string | undefined): Promise<void> {
  await warnIfUnknown(call, selection)
  if (before && !selection.owners.orphans && parseMicroseconds(before) / 1000n > Date.now() + CLOCK_SLACK_MS)
    call.warn(`The cutoff, ${before}, is in the future, so every message is older.`)
}

export async function purgeStep(args: ArgumentsOf<'mam.purgeStep'>, call: Call): Promise<CountStep> {
  const { user, room, domain, orphans, all = false, before, batchSize = 5000 } = args
  // A variable that was left out by mistake must not mean everything.
  if (all === Boolean(user ?? room ?? domain ?? orphans))
    throw new CtlError('invalid_selection', 'Give exactly one of user, room, domain, orphans and all.')
  if (batchSize > MAX_BATCH_SIZE)
    throw new CtlError('batch_too_large', `The batch size is at most ${MAX_BATCH_SIZE}.`)
  const selection = await select(call, args)
  if (args.cursor === undefined) await warnOfSurprises(call, selection, before)
  const { messages = 0, cursor = null } =
    (await nextStep(selection, args.cursor, (store, after) =>
      store.delete(selection.owners, firstIdAt(before), { after, limit: batchSize }),
    )) ?? {}
  if (cursor === null && !orphans) await warnOfOlderText(call, selection, before)
  return { messages, cursor }
}

export async function countStep(args: ArgumentsOf<'mam.countStep'>, call: Call): Promise<CountStep> {
  const { before, notInFormat, withoutSender } = args
  const filter = {
    belowId: before ? firstIdAt(before) : undefined,
    formats: notInFormat && storedFormats.filter((format) => format !== notInFormat),
    withoutSender,
  }
  const all = await select(call, withoutSender ? { ...args, kind: 'muc' } : args)
  const selection = notInFormat ? convertible(call, all, notInFormat) : all
  if (args.cursor === undefined) await warnOfSurprises(call, selection, before)
  const { messages = 0, cursor = null } =
    (await nextStep(selection, args.cursor, (store, after) =>
      store.count(selection.owners, filter, after),
    )) ?? {}
  return { messages, cursor }
}
