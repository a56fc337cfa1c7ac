// MongooseIM's own commands for reading an archive.
import type { ArgumentsOf } from '../api/operations'
import { type ArchiveKind, archiveSettings } from '../archive/settings'
import type { Call, Resolvers } from '../deployment/call'
import { findHost, type Host, moduleNotLoaded } from '../deployment/hosts'
import { findOwningHost } from '../deployment/subdomains'
import type { StanzasPayload } from '../generated/types'
import { CtlError } from '../support/errors'
import { findUser } from '../users/user-store'
import { formatBareJid, parseJid } from '../xmpp/jid'
import { search } from './search'

function checkEnabled({ deployment }: Call, host: Host, kind: ArchiveKind): void {
  if (deployment.config && !archiveSettings(host.settings, kind).enabled)
    throw moduleNotLoaded(host, `mod_mam_${kind}`, `mod_mam.${kind}`)
}

async function lastMessages(args: ArgumentsOf<'mam.search'>, call: Call): Promise<StanzasPayload> {
  const { messages, limit } = await search(args, call)
  for (const { id, stanza } of messages)
    if (stanza === null) call.warn(`Message ${id} is unreadable. See \`ctl mam verify\`.`)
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

export const resolvers: Resolvers<'stanza'> = {
  async getLastMessages({ caller, limit = 50, ...filters }, call) {
    const jid = parseJid(caller)
    const user = formatBareJid(jid)
    const host = await findHost(call.deployment, jid.domain)
    if (!host) throw new CtlError('unknown_user', `The domain of ${user} does not exist`, { user })
    checkEnabled(call, host, 'pm')
    const payload = await lastMessages({ user, limit, ...filters }, call)
    // Only an account that would be in SQL can be known to be missing, and only a config says that it would.
    const mustHaveRow = call.deployment.config
      ? host.settings.authMethods.join() === 'rdbms'
      : payload.stanzas?.length === 0
    if (mustHaveRow && !(await findUser(await call.deployment.database(host.hostType), jid))) {
      throw new CtlError('unknown_user', `User ${user} does not exist`, { user })
    }
    return payload
  },
}

export const roomResolvers = {
  async getRoomMessages(
    { room, pageSize, before }: ArgumentsOf<'muc.getRoomMessages'>,
    call: Call,
  ): Promise<StanzasPayload> {
    const host = await findOwningHost(call.deployment, parseJid(room).domain)
    if (host) checkEnabled(call, host, 'muc')
    else if (call.deployment.config)
      throw new CtlError('muc_server_not_found', `No served domain has the host of ${room}`, { room })
    return lastMessages({ room, limit: pageSize, before }, call)
  },
}
