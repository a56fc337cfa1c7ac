import type { ArchiveStore, StoredMessage } from '../../backends/archive-store'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { type ImportedLine, readExportLine } from '../../formats/archive/export/read-export-line'
import { formatOf, sameFamily } from '../../formats/archive/payload'
import type { ArchiveKind } from '../../formats/archive/settings'
import { type JidFormat, storeJid } from '../../formats/archive/stored-jid'
import { type BareJid, formatBareJid, type Jid, tryParseJid } from '../../formats/xmpp/jid'
import type { ArchiveProblem, ArchiveStep } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { senderOf } from './migrate-senders'
import { storeFor } from './selection'

const MAX_LINES = 2000

/** An export from before the sender migration has no senders. A room's own notices count as the room's. */
function senderFor(store: ArchiveStore, line: ImportedLine): BareJid | undefined {
  if (line.with || !store.requiresSender) return line.with
  const found = senderOf(line.payload)
  return (typeof found === 'string' && tryParseJid(found)) || line.owner
}

function toStored(
  { record, owner, payload, from, with: other }: ImportedLine,
  jidFormat: JidFormat,
): Omit<StoredMessage, 'archive'> {
  const common = { id: BigInt(record.id), payload, searchBody: record.searchBody, originId: record.originId }
  if (record.kind === 'muc') return { ...common, nick: from.resource }
  const remote = other as Jid
  return {
    ...common,
    from: storeJid(jidFormat, owner, from),
    remoteBareJid: storeJid(jidFormat, owner, { ...remote, resource: '' }),
    remoteResource: remote.resource,
    direction: record.direction,
    isGroupchat: record.isGroupchat === true,
  }
}

/** Stores lines of one kind and one domain, and gives how many were new. */
async function importGroup(
  call: Call,
  kind: ArchiveKind,
  lines: ImportedLine[],
  dryRun: boolean,
): Promise<number> {
  const { store, settings } = await storeFor(call, (lines[0] as ImportedLine).owner.domain, kind)
  const { jidFormat, messageFormat } = settings
  if (!jidFormat)
    throw new CtlError(
      'unsupported_archive',
      'The config has a db_jid_format of its own, which ctl cannot write.',
    )
  if (
    settings.enabled &&
    messageFormat &&
    lines.some(({ payload }) => !sameFamily(formatOf(payload), messageFormat))
  ) {
    call.warn(
      `Some messages are not in the format that the config names. Run \`ctl mam convert --to ${messageFormat}\` next.`,
    )
  }

  const senders = lines.map((line) => (kind === 'muc' ? senderFor(store, line) : undefined))
  const numbers = await store.numbersOf(
    [...lines.map(({ owner }) => owner), ...senders.flatMap((jid) => jid ?? [])],
    { create: !dryRun },
  )
  const numberOf = (jid: BareJid): number => {
    const name = formatBareJid(jid)
    // A dry run creates no archive, so a new one gets a number that no row has.
    if (dryRun && !numbers.has(name)) numbers.set(name, -numbers.size - 1)
    const number = numbers.get(name)
    if (number === undefined)
      throw new CtlError('name_too_long', `This database cannot hold the name ${name}.`)
    return number
  }
  const messages = lines.map((line, index) => {
    const sender = senders[index]
    return {
      ...toStored(line, jidFormat),
      archive: numberOf(line.owner),
      sender: sender ? numberOf(sender) : null,
    }
  })
  return (await store.add(messages, { dryRun })).length
}

export async function importLines(
  { lines, dryRun = false }: ArgumentsOf<'mam.importLines'>,
  call: Call,
): Promise<ArchiveStep> {
  if (lines.length > MAX_LINES)
    throw new CtlError('batch_too_large', `Send at most ${MAX_LINES} lines at a time.`)
  const problems: ArchiveProblem[] = []
  const groups = new Map<string, ImportedLine[]>()
  for (const [index, text] of lines.entries()) {
    const line = readExportLine(text)
    if (typeof line === 'string')
      problems.push({ id: `${index}`, archive: null, code: 'invalid_line', reason: line })
    else {
      const key = `${line.record.kind} ${line.owner.domain}`
      if (!groups.get(key)?.push(line)) groups.set(key, [line])
    }
  }
  let changed = 0
  for (const [key, group] of groups)
    changed += await importGroup(call, key.startsWith('pm') ? 'pm' : 'muc', group, dryRun)
  return { examined: lines.length, changed, problems, cursor: null }
}
