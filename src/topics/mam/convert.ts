import type { Refusal } from '../../backends/archive-store'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { convertPayload, storedFormats } from '../../formats/archive/payload'
import { Unreadable } from '../../formats/xmpp/payload-limits'
import type { ArchiveStep } from '../../generated/types'
import { batchSizeOf } from '../../support/batch-size'
import { checkCrossing, convertible } from './crossing'
import { select } from './selection'
import { nextStep, presentStep } from './walk'

const ROWS_PER_STEP = 1000

export async function convertStep(args: ArgumentsOf<'mam.convertStep'>, call: Call): Promise<ArchiveStep> {
  const { to, cursor } = args
  const selection = convertible(call, await select(call, args), to)
  if (cursor === undefined) await checkCrossing(call, selection, to)
  const convert = (payload: Buffer): Buffer | Refusal => {
    const converted = convertPayload(payload, to)
    return converted instanceof Unreadable ? { code: 'unreadable', reason: converted.reason } : converted
  }
  const formats = storedFormats.filter((format) => format !== to)
  const step = await nextStep(selection, cursor, (store, after) =>
    store.rewrite(selection.owners, formats, { after, limit: batchSizeOf(args, ROWS_PER_STEP) }, convert),
  )
  if (step?.missed)
    call.warn('Some messages were retracted or deleted meanwhile, and were left alone. Run this again.')
  return presentStep(step)
}
