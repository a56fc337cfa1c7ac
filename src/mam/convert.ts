import type { ArgumentsOf } from '../api/operations'
import {
  decodePayload,
  encodePayload,
  type StoredFormat,
  sameFamily,
  storedFormats,
} from '../archive/payload'
import { archiveSettings, messageFormats } from '../archive/settings'
import type { Call } from '../deployment/call'
import type { ArchiveStep } from '../generated/types'
import { findRunningNode } from '../nodes/running-nodes'
import { CtlError } from '../support/errors'
import { Unreadable } from '../xmpp/payload-limits'
import { type Selection, select } from './selection'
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

async function hasOtherFamily({ stores, owners }: Selection, to: StoredFormat): Promise<boolean> {
  const formats = storedFormats.filter((format) => !sameFamily(format, to))
  for (const store of stores) {
    let archives = await store.archives(owners, -1)
    for (; archives.length > 0; archives = await store.archives(owners, archives.at(-1) as number)) {
      if ((await store.count(archives, { formats })) > 0) return true
    }
  }
  return false
}

/** A server reads only XML or only terms, and would fail on every row that has crossed. */
async function checkCrossing(
  { deployment, warn }: Call,
  selection: Selection,
  to: StoredFormat,
): Promise<void> {
  const setting = `db_message_format = "${Object.keys(messageFormats).find((name) => messageFormats[name] === to)}"`
  const advice = `Set ${setting} in [modules.mod_mam], and in any pm or muc section that has its own`
  const configured = [...(deployment.config?.settings.values() ?? [])].flatMap((host) =>
    selection.stores.map(({ kind }) => archiveSettings(host, kind)),
  )
  if (!(await hasOtherFamily(selection, to))) {
    if (configured.some(({ enabled, messageFormat }) => enabled && messageFormat !== to))
      warn(`${advice}, so that new messages are stored alike.`)
    return
  }
  const search = await findRunningNode(deployment, { anyAnswer: true })
  if (search.node) {
    throw new CtlError(
      'node_running',
      `${search.node.name} is running, and a node cannot read both XML and terms. Stop every node, and convert. ${advice}. Then start them.`,
    )
  }
  warn(
    `This crosses between XML and terms, so no node may be running. ${advice}, before you start them. ${search.silence}`.trim(),
  )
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
