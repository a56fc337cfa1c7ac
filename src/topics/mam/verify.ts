import type { ArchiveStore, Place, Problem, Refusal, Revision } from '../../backends/archive-store'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { decodePayload, formatOf, sameFamily } from '../../formats/archive/payload'
import { Unreadable } from '../../formats/xmpp/payload-limits'
import type { ArchiveStep } from '../../generated/types'
import { batchSizeOf } from '../../support/batch-size'
import { type Selection, select } from './selection'
import { nextStep, presentStep } from './walk'

const ROWS_PER_STEP = 2000

export async function verifyPage(
  { owners, describe }: Selection,
  store: ArchiveStore,
  after?: Place,
  limit = ROWS_PER_STEP,
): Promise<Omit<Revision, 'missed'>> {
  const { messages, examined, next } = await store.scan(owners, { after, limit })
  const problems: Problem[] = []
  for (const { owner, id, payload, with: other, isSenderGone } of messages) {
    const report = (code: Refusal['code'], reason: string) => problems.push({ owner, id, code, reason })
    const stanza = decodePayload(payload)
    const settings = owner && (await describe(owner.domain, store.kind)).settings
    // What a host has left behind in a backend of the past is not read at all.
    const expected = settings?.enabled && settings.backend === store.backend && settings.messageFormat
    if (stanza instanceof Unreadable) report('unreadable', stanza.reason)
    // A server that compresses also writes plain terms, when they are shorter.
    else if (expected && !sameFamily(expected, formatOf(payload)))
      report('wrong_format', `it is ${formatOf(payload)}, but the config names ${expected}`)
    if (!owner)
      report('no_owner', 'its user or room is gone from mam_server_user; see `ctl mam purge --orphans`')
    else if (isSenderGone)
      report('sender_gone', 'its sender is gone from mam_server_user, so an erasure cannot find it')
    if (other === null && !isSenderGone)
      report('no_sender', `it has no ${store.senderField}; see \`ctl mam migrateSenders\``)
  }
  return { examined, changed: 0, problems, next }
}

export async function verifyStep(selector: ArgumentsOf<'mam.verifyStep'>, call: Call): Promise<ArchiveStep> {
  const selection = await select(call, selector)
  if (!call.deployment.config && call.deployment.databaseOverride)
    call.warn('Formats are checked only with --config.')
  return presentStep(
    await nextStep(selection, selector.cursor, (store, after) =>
      verifyPage(selection, store, after, batchSizeOf(selector, undefined)),
    ),
  )
}
