import type { Call } from '../../deployment/call'
import { decodePayload, formatOf, sameFamily } from '../../formats/archive/payload'
import { Unreadable } from '../../formats/xmpp/payload-limits'
import type { ArchiveStep } from '../../generated/types'
import { type Selector, select } from './selection'
import { nameProblems, nextPage, nothingToDo, type Problem } from './walk'

const ROWS_PER_STEP = 2000

export async function verifyStep(
  { cursor, ...selector }: Selector & { cursor?: string },
  call: Call,
): Promise<ArchiveStep> {
  const selection = await select(call, selector)
  if (!call.deployment.config && call.deployment.databaseOverride)
    call.warn('Formats are checked only with --config.')
  const page = await nextPage(selection, cursor, (store, after) =>
    store.scan(selection.owners, { after, limit: ROWS_PER_STEP }),
  )
  if (!page) return nothingToDo

  const { store, messages } = page
  const names = await store.namesOf(
    messages.flatMap(({ archive, sender }) => (sender ? [archive, sender] : archive)),
  )
  const problems: Problem[] = []
  for (const { archive, id, payload, sender } of messages) {
    const report = (code: Problem['code'], reason: string) => problems.push({ archive, id, code, reason })
    const stanza = decodePayload(payload)
    const name = names.get(archive)
    const settings = name && (await selection.describe(name.domain, store.kind)).settings
    const expected = settings?.enabled && settings.messageFormat
    if (stanza instanceof Unreadable) report('unreadable', stanza.reason)
    // A server that compresses also writes plain terms, when they are shorter.
    else if (expected && !sameFamily(expected, formatOf(payload)))
      report('wrong_format', `it is ${formatOf(payload)}, but the config names ${expected}`)
    if (!name)
      report('no_owner', 'its user or room is gone from mam_server_user; see `ctl mam purge --orphans`')
    else if (sender && !names.has(sender))
      report('sender_gone', 'its sender is gone from mam_server_user, so an erasure cannot find it')
    if (sender === null) report('no_sender', 'it has no sender_id; see `ctl mam migrateSenders`')
  }
  return {
    examined: page.examined,
    changed: 0,
    problems: await nameProblems(store, problems),
    cursor: page.cursor,
  }
}
