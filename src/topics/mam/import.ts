import { isUtf8 } from 'node:buffer'
import { setImmediate } from 'node:timers/promises'
import type { ArchiveStore, NewMessage } from '../../backends/archive-store'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import { SQL_BACKEND } from '../../deployment/archives/servers'
import { storeFor } from '../../deployment/archives/stores'
import type { Call } from '../../deployment/call'
import { linesOf } from '../../formats/archive/export/export-batches'
import { MAX_LINES_PER_IMPORT } from '../../formats/archive/export/export-format'
import { type ImportedLine, readExportLine } from '../../formats/archive/export/read-export-line'
import { convertPayload, formatOf, sameFamily } from '../../formats/archive/payload'
import type { ArchiveSettings } from '../../formats/archive/settings'
import { Unreadable } from '../../formats/xmpp/payload-limits'
import type { ArchiveProblem, ArchiveStep } from '../../generated/types'
import { bufferOf } from '../../support/bytes'
import { turnQueue } from '../../support/concurrency'
import { CtlError } from '../../support/errors'
import { groupBy } from '../../support/lists'

/** Between them, the step before gets to send its next statement. */
const LINES_AT_A_STRETCH = 100
/** A step is read while the one before it is stored. They store in order, so that a repeated message counts once. */
const takeTurn = turnQueue()

interface NumberedLine {
  line: ImportedLine
  index: number
}

interface Target {
  store: ArchiveStore
  settings: ArchiveSettings
}

const changesBackend = ({ record }: ImportedLine, { backend }: ArchiveStore): boolean =>
  (record.backend ?? SQL_BACKEND) !== backend

/** Within one backend the bytes are kept. In another they take a format that its server reads. Text is a refusal. */
function payloadFor({ warn }: Call, { store, settings }: Target, line: ImportedLine): Buffer | string {
  const { payload } = line
  const [only] = store.formats.length === 1 ? store.formats : []
  const wanted = only ?? (settings.enabled ? settings.messageFormat : undefined)
  const isMoving = changesBackend(line, store)
  if (!wanted && isMoving)
    warn('The messages keep their format, since no config names one. See `ctl mam convert`.')
  if (only && formatOf(payload) === only && !isUtf8(payload))
    return `${store.name} holds only text, and it is not UTF-8`
  if (!wanted || sameFamily(formatOf(payload), wanted)) return payload

  const converted = only || isMoving ? convertPayload(payload, wanted) : undefined
  if (converted && !(converted instanceof Unreadable)) return converted
  if (only) return `${store.name} holds only ${only.toUpperCase()}, and ${converted?.reason}`
  warn(
    isMoving
      ? 'Some messages could not be converted, and are stored as they were. See `ctl mam verify`.'
      : `Some messages are not in the format that the config names. Run \`ctl mam convert --to ${wanted}\` next.`,
  )
  return payload
}

function toMessage({ store, settings }: Target, line: ImportedLine, payload: Buffer): NewMessage {
  const { id, direction, isGroupchat, originId, searchBody } = line.record
  const isSearchable = settings.hasSearchBody || !changesBackend(line, store)
  const details = { direction, isGroupchat, originId, searchBody: isSearchable ? searchBody : '' }
  return { owner: line.owner, id: BigInt(id), payload, from: line.from, with: line.with, details }
}

async function storeLines(lines: Iterable<string>, dryRun: boolean, call: Call): Promise<ArchiveStep> {
  const problems: ArchiveProblem[] = []
  const refuse = (index: number, reason: string) =>
    problems.push({ id: `${index}`, archive: null, code: 'invalid_line', reason })
  const readable: NumberedLine[] = []
  const turn = takeTurn()
  let [index, examined, changed] = [-1, 0, 0]
  try {
    for (const text of lines) {
      if (++index % LINES_AT_A_STRETCH === 0) await setImmediate()
      if (index === MAX_LINES_PER_IMPORT)
        throw new CtlError('batch_too_large', `Send at most ${MAX_LINES_PER_IMPORT} lines at a time.`)
      if (!/\S/.test(text)) continue
      examined++
      const line = readExportLine(text)
      if (typeof line === 'string') refuse(index, line)
      else readable.push({ line, index })
    }
    for (const group of groupBy(
      readable,
      ({ line }) => `${line.record.kind} ${line.owner.domain}`,
    ).values()) {
      const { owner, record } = (group[0] as NumberedLine).line
      const target = await storeFor(call, owner.domain, record.kind)
      const messages: NewMessage[] = []
      for (const { line, index } of group) {
        const payload = payloadFor(call, target, line)
        if (typeof payload === 'string') refuse(index, payload)
        else messages.push(toMessage(target, line, payload))
      }
      changed += await target.store.add(messages, { dryRun, after: turn.comes })
    }
  } finally {
    turn.end()
  }
  return {
    examined,
    changed,
    problems: problems.sort((a, b) => Number(a.id) - Number(b.id)),
    cursor: null,
  }
}

export function importLines(
  { lines, dryRun = false }: ArgumentsOf<'mam.importLines'>,
  call: Call,
): Promise<ArchiveStep> {
  return storeLines(lines, dryRun, call)
}

export function importBlock(
  { block, dryRun = false }: ArgumentsOf<'mam.importBlock'>,
  call: Call,
): Promise<ArchiveStep> {
  return storeLines(linesOf(bufferOf(block)), dryRun, call)
}
