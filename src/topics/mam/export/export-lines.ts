import type { StoredMessage } from '../../../backends/archive-store'
import { deriveDetails } from '../../../formats/archive/details'
import { EXPORT_VERSION, type ExportRecord } from '../../../formats/archive/export/export-format'
import { formatBareJid } from '../../../formats/xmpp/jid'
import { presentMessage, readStanza } from '../present'

export interface Batch extends Pick<ExportRecord, 'kind' | 'backend'> {
  messages: StoredMessage[]
}

export interface Lines {
  lines: string[]
  warnings: Set<string>
}

function toRecord({ kind, backend }: Batch, message: StoredMessage): ExportRecord {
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

export function exportLines(batch: Batch): Lines {
  const warnings = new Set<string>()
  const lines = batch.messages.map((message) => {
    const record = toRecord(batch, message)
    if (record.archive === null)
      warnings.add('Some messages belong to no user or room. They are exported, but cannot be imported.')
    if (record.stanza === null)
      warnings.add(
        'Some messages are unreadable or too large to show, and are exported as stored. See `ctl mam verify`.',
      )
    return JSON.stringify(record)
  })
  return { lines, warnings }
}
