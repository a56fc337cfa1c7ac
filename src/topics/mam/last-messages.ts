// What MongooseIM's own commands for reading an archive have in common.
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Call } from '../../deployment/call'
import { type Host, moduleNotLoaded } from '../../deployment/hosts'
import { findOwningHost } from '../../deployment/subdomains'
import { type ArchiveKind, archiveSettings } from '../../formats/archive/settings'
import { parseJid } from '../../formats/xmpp/jid'
import type { StanzasPayload } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { searchIn } from './search'
import { select } from './selection'

export function checkEnabled({ deployment }: Call, host: Host, kind: ArchiveKind): void {
  if (deployment.config && !archiveSettings(host.settings, kind).enabled)
    throw moduleNotLoaded(host, `mod_mam_${kind}`, `mod_mam.${kind}`)
}

export async function lastMessages(args: ArgumentsOf<'mam.search'>, call: Call): Promise<StanzasPayload> {
  const { messages, limit, cursor } = await searchIn(
    await select(call, { user: args.user, room: args.room }),
    args,
  )
  if (cursor && messages.length < limit)
    call.warn(
      `These messages are so large that only the last ${messages.length} are shown. \`ctl mam search\` pages through the rest.`,
    )
  for (const { id, stanza } of messages)
    if (stanza === null)
      call.warn(`Message ${id} is unreadable or too large to show. See \`ctl mam verify\`.`)
  return {
    limit,
    stanzas: messages.map(({ from, timestamp, stanzaId, stanza }) => ({
      sender: from,
      timestamp,
      stanza_id: stanzaId,
      stanza,
    })),
  }
}

export async function hostOfRoom(room: string, call: Call): Promise<Host | undefined> {
  const host = await findOwningHost(call.deployment, parseJid(room).domain)
  if (host) checkEnabled(call, host, 'muc')
  else if (call.deployment.config)
    throw new CtlError('muc_server_not_found', `No served domain has the host of ${room}`, { room })
  return host
}
