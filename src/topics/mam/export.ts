import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { EXPORT_VERSION, type ExportRecord } from '../../formats/archive/export/export-format'
import { formatBareJid } from '../../formats/xmpp/jid'
import type { ExportStep } from '../../generated/types'
import { presentMessage } from './present'
import { select } from './selection'
import { warnIfUnknown } from './unknown-owner'
import { nextPage } from './walk'

const ROWS_PER_STEP = 500

export async function exportStep(
  { cursor, ...selector }: ArgumentsOf<'mam.exportStep'>,
  call: Call,
): Promise<ExportStep> {
  const selection = await select(call, selector)
  if (cursor === undefined) await warnIfUnknown(call, selection)
  const page = await nextPage(selection, cursor, (store, after) =>
    store.scan(selection.owners, { after, limit: ROWS_PER_STEP }),
  )
  if (!page) return { lines: [], cursor: null }

  const { kind } = page.store
  const names = await page.store.namesOf(
    page.messages.flatMap(({ archive, sender }) => (sender ? [archive, sender] : archive)),
  )
  const lines = []
  for (const message of page.messages) {
    const owner = names.get(message.archive)
    if (!owner)
      call.warn('Some messages belong to no user or room. They are exported, but cannot be imported.')
    const jidFormat = owner && (await selection.describe(owner.domain, kind)).settings.jidFormat
    const { direction, isGroupchat, originId, searchBody, payload } = message
    const record: ExportRecord = {
      version: EXPORT_VERSION,
      kind,
      archive: owner ? formatBareJid(owner) : null,
      ...presentMessage(message, { owner: owner ?? { user: '', domain: '' }, jidFormat, names }),
      direction,
      isGroupchat,
      originId,
      searchBody,
      payload: payload.toString('base64'),
    }
    if (record.stanza === null)
      call.warn(
        'Some messages are unreadable or too large to show, and are exported as stored. See `ctl mam verify`.',
      )
    lines.push(JSON.stringify(record))
  }
  return { lines, cursor: page.cursor }
}
