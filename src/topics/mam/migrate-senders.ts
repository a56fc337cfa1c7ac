import type { ArchiveStore, Payload } from '../../backends/archive-store'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { formatOf } from '../../formats/archive/payload'
import { findSender } from '../../formats/archive/sender/find-sender'
import type { Outcome } from '../../formats/archive/sender/outcome'
import { type BareJid, formatBareJid, tryParseJid } from '../../formats/xmpp/jid'
import { Unreadable } from '../../formats/xmpp/payload-limits'
import type { ArchiveStep } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { select } from './selection'
import { nameProblems, nextPage, nothingToDo, type Problem } from './walk'

const ROWS_PER_STEP = 10_000

export function senderOf(payload: Buffer): Outcome {
  return findSender(formatOf(payload) === 'xml' ? 'xml' : 'eterm', payload)
}

async function fillSenders(
  store: ArchiveStore,
  messages: Payload[],
): Promise<{ changed: number; problems: Problem[] }> {
  const outcomes = messages.map(({ payload }) => senderOf(payload))
  const jids = new Map<string, BareJid>()
  for (const text of new Set(outcomes)) {
    const jid = typeof text === 'string' && tryParseJid(text)
    if (jid) jids.set(text, jid)
  }
  const numbers = await store.numbersOf([...jids.values()], { create: true })
  const senders = new Map([...jids].map(([text, jid]) => [text, numbers.get(formatBareJid(jid))]))

  const changes = []
  const problems: Problem[] = []
  for (const [index, { archive, id }] of messages.entries()) {
    const outcome = outcomes[index] as Outcome
    const sender = typeof outcome === 'string' && senders.get(outcome)
    const reason = typeof outcome === 'string' ? 'its sender is not a JID that can be stored' : outcome.reason
    if (sender) changes.push({ archive, id, sender })
    else
      problems.push({ archive, id, code: outcome instanceof Unreadable ? 'unreadable' : 'no_sender', reason })
  }
  return { changed: await store.setSenders(changes), problems }
}

export async function migrateSendersStep(
  args: ArgumentsOf<'mam.migrateSendersStep'>,
  call: Call,
): Promise<ArchiveStep> {
  const { shard = 1, shards = 1, cursor } = args
  if (shard > shards || shards > 1000)
    throw new CtlError('invalid_shard', 'A shard is I/N, where I is from 1 to N, and N is at most 1000.')
  const selection = await select(call, { domain: args.domain, kind: 'muc' })
  if (cursor === undefined) await selection.stores[0]?.prepareSenders()

  const filter = { withoutSender: true, shard: shards > 1 ? { index: shard - 1, count: shards } : undefined }
  const page = await nextPage(selection, cursor, (store, after) =>
    store.scanPayloads(selection.owners, { after, limit: ROWS_PER_STEP, filter }),
  )
  if (!page) return nothingToDo
  const { changed, problems } = await fillSenders(page.store, page.messages)
  // Last, because filling a column that has an index is far slower.
  if (page.cursor === null) await page.store.finishSenders()
  return {
    examined: page.examined,
    changed,
    problems: await nameProblems(page.store, problems),
    cursor: page.cursor,
  }
}
