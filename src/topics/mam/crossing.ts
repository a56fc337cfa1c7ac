// A server reads only XML or only terms, and would fail on every row that has crossed from one to the other.
import { walkAll } from '../../backends/archive-walks'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import { allHostSettings } from '../../deployment/archives/servers'
import type { Call } from '../../deployment/call'
import type { Deployment } from '../../deployment/deployment'
import { checkStillness } from '../../deployment/nodes/stopped'
import { type StoredFormat, sameFamily, storedFormats } from '../../formats/archive/payload'
import { archiveSettings, messageFormats } from '../../formats/archive/settings'
import type { Crossing } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { type Selection, select } from './selection'

/** Without the stores that have only one format. It is an error if no other could take this one. */
export function convertible({ warn }: Call, selection: Selection, to: StoredFormat): Selection {
  const stores = selection.stores.filter(({ formats }) => formats.length > 1)
  for (const { name, formats } of selection.stores.filter((store) => !stores.includes(store))) {
    const message = `${name} holds only ${formats.join().toUpperCase()}, so its messages cannot be converted.`
    if (stores.length === 0 && !formats.includes(to)) throw new CtlError('unsupported_format', message)
    warn(message)
  }
  return { ...selection, stores }
}

async function hasOtherFamily({ stores, owners }: Selection, to: StoredFormat): Promise<boolean> {
  const formats = storedFormats.filter((format) => !sameFamily(format, to))
  for (const store of stores)
    for await (const { messages } of walkAll((after) => store.count(owners, { formats }, after)))
      if (messages > 0) return true
  return false
}

function settingAdvice(to: StoredFormat): string {
  const setting = `db_message_format = "${Object.keys(messageFormats).find((name) => messageFormats[name] === to)}"`
  return `Set ${setting} in [modules.mod_mam], and in any pm or muc section that has its own`
}

async function describeCrossing(
  deployment: Deployment,
  to: StoredFormat,
): Promise<Crossing & { notice: string }> {
  const { running, suspicion = null, doubt } = await checkStillness(deployment)
  const notice = `This crosses between XML and terms, so no node may be running. ${settingAdvice(to)}, before you start them. ${doubt}`
  const obstacle = running
    ? `${running} is running, and a node cannot read both XML and terms. Stop every node, and convert.`
    : suspicion
  return { notice: notice.trim(), obstacle }
}

export async function crossing(
  { to, ...selector }: ArgumentsOf<'mam.crossing'>,
  call: Call,
): Promise<Crossing> {
  return (await hasOtherFamily(convertible(call, await select(call, selector), to), to))
    ? describeCrossing(call.deployment, to)
    : { notice: null, obstacle: null }
}

export async function checkCrossing(
  { deployment, warn }: Call,
  selection: Selection,
  to: StoredFormat,
): Promise<void> {
  if (await hasOtherFamily(selection, to)) {
    const { notice, obstacle } = await describeCrossing(deployment, to)
    if (obstacle) throw new CtlError('node_running', `${obstacle} ${settingAdvice(to)}. Then start them.`)
    return warn(notice)
  }
  const configured = allHostSettings(deployment).flatMap((host) =>
    selection.stores.flatMap(({ kind, backend }) =>
      [archiveSettings(host, kind)].filter((each) => each.backend === backend),
    ),
  )
  if (configured.some(({ enabled, messageFormat }) => enabled && messageFormat !== to))
    warn(`${settingAdvice(to)}, so that new messages are stored alike.`)
}
