import type { ArgumentsOf } from '../api/operations'
import { firstIdAt } from '../archive/message-id'
import { storedFormats } from '../archive/payload'
import type { Call } from '../deployment/call'
import type { CountStep } from '../generated/types'
import { CtlError } from '../support/errors'
import { select } from './selection'
import { nextArchives } from './walk'

const MAX_BATCH_SIZE = 100_000

export async function purgeStep(args: ArgumentsOf<'mam.purgeStep'>, call: Call): Promise<CountStep> {
  const { user, room, domain, all = false, before, batchSize = 5000 } = args
  // A variable that was left out by mistake must not mean everything.
  if (all === Boolean(user ?? room ?? domain))
    throw new CtlError('invalid_selection', 'Give exactly one of user, room, domain and all.')
  if (batchSize > MAX_BATCH_SIZE)
    throw new CtlError('batch_too_large', `The batch size is at most ${MAX_BATCH_SIZE}.`)
  let messages = 0
  const cursor = await nextArchives(await select(call, args), args.cursor, async (store, archives) => {
    messages = await store.deleteBelow(archives, firstIdAt(before), batchSize)
    // Not by the count: a row that somebody else changes meanwhile makes a batch come out short.
    return messages > 0 ? 'again' : 'done'
  })
  return { messages, cursor }
}

export async function countStep(args: ArgumentsOf<'mam.countStep'>, call: Call): Promise<CountStep> {
  const { before, notInFormat, withoutSender } = args
  const filter = {
    belowId: before ? firstIdAt(before) : undefined,
    formats: notInFormat && storedFormats.filter((format) => format !== notInFormat),
    withoutSender,
  }
  let messages = 0
  const selection = await select(call, withoutSender ? { ...args, kind: 'muc' } : args)
  const cursor = await nextArchives(selection, args.cursor, async (store, archives) => {
    messages = await store.count(archives, filter)
    return 'done'
  })
  return { messages, cursor }
}
