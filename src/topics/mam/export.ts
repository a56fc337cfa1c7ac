import type { ArchiveStore, StoredMessage } from '../../backends/archive-store'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import { SQL_BACKEND } from '../../deployment/archives/servers'
import type { Call } from '../../deployment/call'
import { deriveDetails } from '../../formats/archive/details'
import { EXPORT_VERSION, type ExportRecord } from '../../formats/archive/export/export-format'
import { formatBareJid } from '../../formats/xmpp/jid'
import type { ExportStep } from '../../generated/types'
import { presentMessage, readStanza } from './present'
import { select, shardOf } from './selection'
import { warnIfUnknown } from './unknown-owner'
import { nextStep } from './walk'

const ROWS_PER_STEP = 500

function toRecord({ kind, backend }: ArchiveStore, message: StoredMessage): ExportRecord {
  const stanza = readStanza(message.payload)
  return {
    version: EXPORT_VERSION,
    kind,
    backend: backend === SQL_BACKEND ? undefined : backend,
    archive: message.owner ? formatBareJid(message.owner) : null,
    ...presentMessage(message, stanza),
    ...(message.details ?? deriveDetails(kind, message, stanza)),
    payload: message.payload.toString('base64'),
  }
}

export async function exportStep(args: ArgumentsOf<'mam.exportStep'>, call: Call): Promise<ExportStep> {
  const shard = shardOf(args)
  const selection = await select(call, args)
  if (args.cursor === undefined) await warnIfUnknown(call, selection)
  const page = await nextStep(selection, args.cursor, (store, after) =>
    store.scan(selection.owners, { after, limit: ROWS_PER_STEP, shard }),
  )
  if (!page) return { lines: [], cursor: null }

  const lines = page.messages.map((message) => {
    const record = toRecord(page.store, message)
    if (record.archive === null)
      call.warn('Some messages belong to no user or room. They are exported, but cannot be imported.')
    if (record.stanza === null)
      call.warn(
        'Some messages are unreadable or too large to show, and are exported as stored. See `ctl mam verify`.',
      )
    return JSON.stringify(record)
  })
  return { lines, cursor: page.cursor }
}
