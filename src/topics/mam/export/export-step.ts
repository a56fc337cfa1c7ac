import type { ArchiveStore, Owners, Step, Walk } from '../../../backends/archive-store'
import type { ArgumentsOf } from '../../../backends/graphql/operations'
import { SQL_BACKEND } from '../../../deployment/archives/servers'
import type { Call } from '../../../deployment/call'
import { linesIn } from '../../../formats/archive/export/end-marks'
import { decodedSize, PAGE_BYTES } from '../../../formats/archive/payload'
import type { ExportBlock, ExportStep } from '../../../generated/types'
import { batchSizeOf } from '../../../support/batch-size'
import { Bytes } from '../../../support/bytes'
import { HelperThread } from '../../../support/helper-thread'
import { sum } from '../../../support/lists'
import { select, shardOf } from '../selection'
import { warnIfUnknown } from '../unknown-owner'
import { nextStep } from '../walk'
import { type Batch, type Block, writeBlock } from './export-lines'

const ROWS_PER_PAGE = 1000
const PAGES_PER_STEP = 4

export function sourceOf({ kind, backend }: ArchiveStore): Omit<Batch, 'messages'> {
  return { kind, backend: backend === SQL_BACKEND ? undefined : backend }
}

const helper = new HelperThread<Batch, Block>('export-worker.js')

/** Decoding costs more than reading, so another thread does it while this one reads on. The last page is left to this one. */
async function readBlocks(
  store: ArchiveStore,
  owners: Owners,
  walk: Walk,
): Promise<Step & { parts: Block[] }> {
  const source = sourceOf(store)
  const underWay: Promise<Block>[] = []
  let [after, bytes] = [walk.after, 0]
  for (;;) {
    const { messages, next } = await store.scan(owners, { ...walk, after })
    bytes += sum(messages.map(({ payload }) => decodedSize(payload)))
    // A first step is one page, so that a small export starts no thread.
    if (!next || !walk.after || underWay.length + 1 === PAGES_PER_STEP || bytes > PAGE_BYTES / 2) {
      const last = writeBlock({ ...source, messages })
      return { parts: [...(await Promise.all(underWay)), last], next }
    }
    underWay.push(helper.ask({ ...source, messages }))
    // Its failure is thrown above, and must not count as unhandled until then.
    underWay.at(-1)?.catch(() => {})
    after = next
  }
}

async function nextBlocks(
  args: ArgumentsOf<'mam.exportStep'>,
  call: Call,
): Promise<{ parts: Block[]; cursor: string | null }> {
  const shard = shardOf(args)
  const selection = await select(call, args)
  if (args.cursor === undefined) await warnIfUnknown(call, selection)
  const { parts = [], cursor = null } =
    (await nextStep(selection, args.cursor, (store, after) =>
      readBlocks(store, selection.owners, {
        after,
        limit: Math.ceil(batchSizeOf(args, ROWS_PER_PAGE * PAGES_PER_STEP) / PAGES_PER_STEP),
        shard,
      }),
    )) ?? {}
  for (const { warnings } of parts) for (const warning of warnings) call.warn(warning)
  return { parts, cursor }
}

export async function exportStep(args: ArgumentsOf<'mam.exportStep'>, call: Call): Promise<ExportStep> {
  const { parts, cursor } = await nextBlocks(args, call)
  return { lines: parts.flatMap(({ bytes }) => linesIn(bytes)), cursor }
}

export async function exportBlock(args: ArgumentsOf<'mam.exportBlock'>, call: Call): Promise<ExportBlock> {
  const { parts, cursor } = await nextBlocks(args, call)
  const block = new Bytes(Buffer.concat(parts.map(({ bytes }) => bytes)))
  return { block, messages: sum(parts.map(({ messages }) => messages)), cursor }
}
