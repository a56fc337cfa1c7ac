import type { StoredMessage } from '../../../backends/archive-store'
import { deriveDetails } from '../../../formats/archive/details'
import { MORE_FOLLOWS } from '../../../formats/archive/export/end-marks'
import { EXPORT_VERSION, type ExportRecord } from '../../../formats/archive/export/export-format'
import { writeStanzaFields } from '../../../formats/archive/export/term-to-json'
import { stanzaIdOf, timeOfId } from '../../../formats/archive/message-id'
import { formatBareJid } from '../../../formats/xmpp/jid'
import { ByteWriter } from '../../../support/byte-writer'
import { presentMessage, readStanza } from '../present'

export interface Batch extends Pick<ExportRecord, 'kind' | 'backend'> {
  messages: StoredMessage[]
}

export interface Block {
  /** Whole lines, each with the mark that another follows. */
  bytes: Uint8Array
  messages: number
  warnings: Set<string>
}

export function toRecord({ kind, backend }: Omit<Batch, 'messages'>, message: StoredMessage): ExportRecord {
  const stanza = readStanza(message.payload)
  return {
    version: EXPORT_VERSION,
    kind,
    backend,
    archive: message.owner ? formatBareJid(message.owner) : null,
    ...presentMessage(message, stanza),
    ...(message.details ?? deriveDetails(kind, message, stanza)),
    payload: message.payload.toString('base64'),
  }
}

/** The same bytes as `toRecord` gives, but sooner. False if the message is not of the usual sort. */
function writeQuickly(start: string, message: StoredMessage, out: ByteWriter): boolean {
  const { owner, id, from, payload, details } = message
  if (!owner || !details) return false
  const before = out.length
  const json = JSON.stringify
  out.text(
    `${start},"archive":${json(formatBareJid(owner))},"id":"${id}","stanzaId":"${stanzaIdOf(id)}","timestamp":"${timeOfId(id)}","from":${json(from)},"with":${json(message.with)},`,
  )
  if (!writeStanzaFields(payload, out)) {
    out.length = before
    return false
  }
  out.text(`,${json(details).slice(1, -1)},"payload":"`)
  out.text(`${payload.toString('base64')}"${MORE_FOLLOWS}`)
  return true
}

const BYTES_PER_LINE = 2000

export function writeBlock({ messages, ...source }: Batch): Block {
  const warnings = new Set<string>()
  const out = new ByteWriter(messages.length * BYTES_PER_LINE)
  const start = JSON.stringify({ version: EXPORT_VERSION, ...source }).slice(0, -1)
  for (const message of messages) {
    if (writeQuickly(start, message, out)) continue
    const record = toRecord(source, message)
    if (record.archive === null)
      warnings.add('Some messages belong to no user or room. They are exported, but cannot be imported.')
    if (record.stanza === null)
      warnings.add(
        'Some messages are unreadable or too large to show, and are exported as stored. See `ctl mam verify`.',
      )
    out.text(JSON.stringify(record).slice(0, -1) + MORE_FOLLOWS)
  }
  return { bytes: out.written, messages: messages.length, warnings }
}
