// MongooseIM's own commands for reading an archive.
import type { ArgumentsOf } from '../api/operations'
import { type ArchiveKind, archiveSettings } from '../archive/settings'
import type { Call, Resolvers } from '../deployment/call'
import { findHost, type Host, moduleNotLoaded } from '../deployment/hosts'
import { findOwningHost } from '../deployment/subdomains'
import type { StanzasPayload } from '../generated/types'
import { clientFor } from '../nodes/admin-api'
import { findRunningNode } from '../nodes/running-nodes'
import { CtlError } from '../support/errors'
import { findUser } from '../users/user-store'
import { formatBareJid, parseJid } from '../xmpp/jid'
import { searchIn } from './search'
import { select } from './selection'
import { hasMessages, hasRoomRow } from './unknown-owner'

function checkEnabled({ deployment }: Call, host: Host, kind: ArchiveKind): void {
  if (deployment.config && !archiveSettings(host.settings, kind).enabled)
    throw moduleNotLoaded(host, `mod_mam_${kind}`, `mod_mam.${kind}`)
}

async function lastMessages(args: ArgumentsOf<'mam.search'>, call: Call): Promise<StanzasPayload> {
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

async function hostOfRoom(room: string, call: Call): Promise<Host | undefined> {
  const host = await findOwningHost(call.deployment, parseJid(room).domain)
  if (host) checkEnabled(call, host, 'muc')
  else if (call.deployment.config)
    throw new CtlError('muc_server_not_found', `No served domain has the host of ${room}`, { room })
  return host
}

export const mucResolvers: Resolvers<'muc'> = {
  async getRoomMessages({ room, pageSize, before }, call) {
    await hostOfRoom(room, call)
    return lastMessages({ room, limit: pageSize, before }, call)
  },
}

export const mucLightResolvers: Resolvers<'muc_light'> = {
  async getRoomMessages(args, call) {
    const { room, pageSize, before } = args
    const { deployment, warn } = call
    const module = (await hostOfRoom(room, call))?.settings.modules.mod_muc_light
    const selection = await select(call, { room })
    if (!(await hasRoomRow(selection.database, 'muc_light_rooms', parseJid(room)))) {
      const isInSql = !module || module.backend === 'rdbms'
      if (await hasMessages(selection)) {
        if (isInSql)
          warn(`${room} has an archive, but is no room, so the server does not serve these messages.`)
      } else if (isInSql) throw new CtlError('room_not_found', 'Room not found', { room })
      else {
        const { node } = await findRunningNode(deployment)
        if (node) return clientFor(deployment, node).call('muc_light.getRoomMessages', args)
        warn(`Only a running node knows whether ${room} exists.`)
      }
    }
    return lastMessages({ room, limit: pageSize, before }, call)
  },
}
