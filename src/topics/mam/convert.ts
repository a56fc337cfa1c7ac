import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { decodePayload, encodePayload, type StoredFormat, storedFormats } from '../../formats/archive/payload'
import { Unreadable } from '../../formats/xmpp/payload-limits'
import type { ArchiveStep } from '../../generated/types'
import { checkCrossing } from './crossing'
import { select } from './selection'
import { nameProblems, nextPage, nothingToDo, type Problem } from './walk'

const ROWS_PER_STEP = 1000

/** The payload in the other format, once that has been decoded again and found equal. */
export function convertPayload(payload: Buffer, to: StoredFormat): Buffer | Unreadable {
  const stanza = decodePayload(payload)
  if (stanza instanceof Unreadable) return stanza
  const converted = encodePayload(stanza, to)
  const isFaithful = JSON.stringify(decodePayload(converted)) === JSON.stringify(stanza)
  return isFaithful ? converted : new Unreadable(`it would not read back the same as ${to}`)
}

export async function convertStep(
  { to, cursor, ...selector }: ArgumentsOf<'mam.convertStep'>,
  call: Call,
): Promise<ArchiveStep> {
  const selection = await select(call, selector)
  if (cursor === undefined) await checkCrossing(call, selection, to)
  const filter = { formats: storedFormats.filter((format) => format !== to) }
  const page = await nextPage(selection, cursor, (store, after) =>
    store.scanPayloads(selection.owners, { after, limit: ROWS_PER_STEP, filter }),
  )
  if (!page) return nothingToDo

  const changes = []
  const problems: Problem[] = []
  for (const message of page.messages) {
    const replacement = convertPayload(message.payload, to)
    if (replacement instanceof Unreadable)
      problems.push({ ...message, code: 'unreadable', reason: replacement.reason })
    else changes.push({ ...message, replacement })
  }
  const changed = await page.store.replacePayloads(changes)
  if (changed < changes.length)
    call.warn('Some messages were retracted or deleted meanwhile, and were left alone. Run this again.')
  return {
    examined: page.examined,
    changed,
    problems: await nameProblems(page.store, problems),
    cursor: page.cursor,
  }
}
