// A purge that can be undone: the caller stores each page, and only then has exactly its messages deleted.
import type { MessageKey } from '../../../backends/archive-store'
import { isAmong } from '../../../backends/archive-walks'
import type { ArgumentsOf } from '../../../backends/graphql/operations'
import type { Call } from '../../../deployment/call'
import { MAX_LINE_LENGTH } from '../../../formats/archive/export/export-format'
import { readExportLine } from '../../../formats/archive/export/read-export-line'
import { formatBareJid, splitJid } from '../../../formats/xmpp/jid'
import type { CountStep, PurgePage } from '../../../generated/types'
import { batchSizeOf, MAX_BATCH } from '../../../support/batch-size'
import { DIGITS } from '../../../support/cursor'
import { CtlError } from '../../../support/errors'
import { exportLines } from '../export/export-lines'
import { sourceOf } from '../export/export-step'
import { nextStep } from '../walk'
import { checkExplicit, choose } from './choice'
import { warnOfLeftovers } from './leftovers'

const MESSAGES_PER_PAGE = 2000

/** Undefined for a line that an import would refuse, or would put in another archive. */
function keyOf(line: string): string | undefined {
  const read = line.length < MAX_LINE_LENGTH ? readExportLine(line) : ''
  return typeof read !== 'string' && formatBareJid(read.owner) === read.record.archive
    ? `${read.record.id} ${read.record.archive}`
    : undefined
}

export async function purgePage(args: ArgumentsOf<'mam.purgePage'>, call: Call): Promise<PurgePage> {
  checkExplicit(args)
  const limit = Math.min(batchSizeOf(args, MESSAGES_PER_PAGE, MAX_BATCH.inPlace), MAX_BATCH.read)
  const choice = await choose(call, args)
  const step = await nextStep(choice, args.cursor, (store, after) => choice.read(store, { after, limit }))
  const page: PurgePage = { lines: [], keys: [], skipped: 0, cursor: step?.cursor ?? null }
  for (const line of step ? exportLines({ ...sourceOf(step.store), messages: step.messages }).lines : []) {
    const key = keyOf(line)
    if (key === undefined) page.skipped++
    else {
      page.lines.push(line)
      page.keys.push(key)
    }
  }
  if (page.cursor === null) await warnOfLeftovers(call, choice, args.before)
  return page
}

export async function purgeKept(args: ArgumentsOf<'mam.purgeKept'>, call: Call): Promise<CountStep> {
  checkExplicit(args)
  batchSizeOf({ batchSize: args.keys.length }, undefined)
  const choice = await choose(call, args)
  const step = await nextStep(choice, args.cursor, async (store) => {
    const keys = args.keys.map((key): MessageKey => {
      const [, id = '', owner = ''] = /^(\d+) (.+)$/s.exec(key) ?? []
      const isChosen = DIGITS.test(id) && BigInt(id) < (choice.belowId ?? 0n) && !owner.includes('/')
      if (isChosen && isAmong(choice.owners, store.kind, owner))
        return { owner: splitJid(owner), id: BigInt(id) }
      throw new CtlError('invalid_selection', 'A key is not of this purge, so nothing was deleted.')
    })
    return { messages: await store.deleteEach(keys), next: undefined }
  })
  return { messages: step?.messages ?? 0, cursor: null }
}
