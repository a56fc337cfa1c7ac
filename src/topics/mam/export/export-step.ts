import type { ArchiveStore, Owners, Step, Walk } from '../../../backends/archive-store'
import type { ArgumentsOf } from '../../../backends/graphql/operations'
import { SQL_BACKEND } from '../../../deployment/archives/servers'
import type { Call } from '../../../deployment/call'
import { decodedSize, PAGE_BYTES } from '../../../formats/archive/payload'
import type { ExportStep } from '../../../generated/types'
import { batchSizeOf } from '../../../support/batch-size'
import { HelperThread } from '../../../support/helper-thread'
import { sum } from '../../../support/lists'
import { select, shardOf } from '../selection'
import { warnIfUnknown } from '../unknown-owner'
import { nextStep } from '../walk'
import { type Batch, exportLines, type Lines } from './export-lines'

const ROWS_PER_PAGE = 500
const PAGES_PER_STEP = 4

export function sourceOf({ kind, backend }: ArchiveStore): Omit<Batch, 'messages'> {
  return { kind, backend: backend === SQL_BACKEND ? undefined : backend }
}

const helper = new HelperThread<Batch, Lines>('export-worker.js')

/** Decoding costs more than reading, so another thread does it while this one reads on. The last page is left to this one. */
async function readLines(
  store: ArchiveStore,
  owners: Owners,
  walk: Walk,
): Promise<Step & { parts: Lines[] }> {
  const source = sourceOf(store)
  const underWay: Promise<Lines>[] = []
  let [after, bytes] = [walk.after, 0]
  for (;;) {
    const { messages, next } = await store.scan(owners, { ...walk, after })
    bytes += sum(messages.map(({ payload }) => decodedSize(payload)))
    // A first step is one page, so that a small export starts no thread.
    if (!next || !walk.after || underWay.length + 1 === PAGES_PER_STEP || bytes > PAGE_BYTES / 2) {
      const last = exportLines({ ...source, messages })
      return { parts: [...(await Promise.all(underWay)), last], next }
    }
    underWay.push(helper.ask({ ...source, messages }))
    // Its failure is thrown above, and must not count as unhandled until then.
    underWay.at(-1)?.catch(() => {})
    after = next
  }
}

export async function exportStep(args: ArgumentsOf<'mam.exportStep'>, call: Call): Promise<ExportStep> {
  const shard = shardOf(args)
  const selection = await select(call, args)
  if (args.cursor === undefined) await warnIfUnknown(call, selection)
  const { parts = [], cursor = null } =
    (await nextStep(selection, args.cursor, (store, after) =>
      readLines(store, selection.owners, {
        after,
        limit: Math.ceil(batchSizeOf(args, ROWS_PER_PAGE * PAGES_PER_STEP) / PAGES_PER_STEP),
        shard,
      }),
    )) ?? {}
  for (const { warnings } of parts) for (const warning of warnings) call.warn(warning)
  return { lines: parts.flatMap(({ lines }) => lines), cursor }
}
