import type { ArgumentsOf } from '../../../backends/graphql/operations'
import type { Call } from '../../../deployment/call'
import { storedFormats } from '../../../formats/archive/payload'
import type { CountStep } from '../../../generated/types'
import { batchSizeOf, MAX_BATCH } from '../../../support/batch-size'
import { convertible } from '../crossing'
import { nextStep } from '../walk'
import { checkExplicit, choose } from './choice'
import { warnOfLeftovers } from './leftovers'

const MESSAGES_PER_BATCH = 10_000

export async function purgeStep(args: ArgumentsOf<'mam.purgeStep'>, call: Call): Promise<CountStep> {
  checkExplicit(args)
  const limit = batchSizeOf(args, MESSAGES_PER_BATCH, MAX_BATCH.inPlace)
  const choice = await choose(call, args)
  const { messages = 0, cursor = null } =
    (await nextStep(choice, args.cursor, async (store, after) => {
      if (!choice.isNarrow) return store.delete(choice.owners, choice.belowId, { after, limit })
      const { messages, next } = await choice.read(store, { after, limit: Math.min(limit, MAX_BATCH.read) })
      return { messages: await store.deleteEach(messages), next }
    })) ?? {}
  if (cursor === null) await warnOfLeftovers(call, choice, args.before)
  return { messages, cursor }
}

export async function countStep(args: ArgumentsOf<'mam.countStep'>, call: Call): Promise<CountStep> {
  const { notInFormat, withoutSender } = args
  const choice = await choose(call, withoutSender ? { ...args, kind: 'muc' } : args)
  const filter = {
    belowId: choice.belowId,
    formats: notInFormat && storedFormats.filter((format) => format !== notInFormat),
    withoutSender,
  }
  const selection = notInFormat ? convertible(call, choice, notInFormat) : choice
  const { messages = 0, cursor = null } =
    (await nextStep(selection, args.cursor, async (store, after) => {
      if (!choice.isNarrow) return store.count(choice.owners, filter, after)
      const { messages, next } = await choice.read(store, { after, limit: MESSAGES_PER_BATCH })
      return { messages: messages.length, next }
    })) ?? {}
  return { messages, cursor }
}
