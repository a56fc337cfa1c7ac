// A server reads only XML or only terms, and would fail on every row that has crossed from one to the other.
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import type { Deployment } from '../../deployment/deployment'
import { FRESH_ROW_SECONDS, recentlyAlive } from '../../deployment/nodes/discovery'
import { pulseOf } from '../../deployment/nodes/observe'
import { nodesToAsk } from '../../deployment/nodes/running-nodes'
import { type StoredFormat, sameFamily, storedFormats } from '../../formats/archive/payload'
import { archiveSettings, messageFormats } from '../../formats/archive/settings'
import type { Crossing } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { type Selection, select } from './selection'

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

function settingAdvice(to: StoredFormat): string {
  const setting = `db_message_format = "${Object.keys(messageFormats).find((name) => messageFormats[name] === to)}"`
  return `Set ${setting} in [modules.mod_mam], and in any pm or muc section that has its own`
}

async function describeCrossing(
  deployment: Deployment,
  to: StoredFormat,
): Promise<Crossing & { notice: string }> {
  const { nodes, silence = '' } = await nodesToAsk(deployment)
  const notice = `This crosses between XML and terms, so no node may be running. ${settingAdvice(to)}, before you start them.`
  const pulses = await Promise.all(nodes.map((node) => pulseOf(deployment, node)))
  const running = nodes.find((_, index) => pulses[index] !== 'absent')
  if (running)
    return {
      notice,
      obstacle: `${running.name} is running, and a node cannot read both XML and terms. Stop every node, and convert.`,
    }

  const recent = await recentlyAlive(deployment)
  const unasked = recent.filter((name) => !nodes.some((node) => node.name === name))
  const minutes = FRESH_ROW_SECONDS / 60
  const obstacle = `By discovery_nodes, ${unasked.join(', ')} ran within the last ${minutes} minutes. Stop every node. Then wait that long, or give --config or --nodeUrl so that ctl can ask.`
  const doubt =
    recent.length > 0
      ? `No node answers here, but ${recent.join(', ')} ran within the last ${minutes} minutes.`
      : silence
  return unasked.length > 0 ? { notice, obstacle } : { notice: `${notice} ${doubt}`.trim(), obstacle: null }
}

export async function crossing(
  { to, ...selector }: ArgumentsOf<'mam.crossing'>,
  call: Call,
): Promise<Crossing> {
  return (await hasOtherFamily(await select(call, selector), to))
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
  const configured = [...(deployment.config?.settings.values() ?? [])].flatMap((host) =>
    selection.stores.map(({ kind }) => archiveSettings(host, kind)),
  )
  if (configured.some(({ enabled, messageFormat }) => enabled && messageFormat !== to))
    warn(`${settingAdvice(to)}, so that new messages are stored alike.`)
}
