import { hasRoomRow } from '../../backends/sql/rooms'
import type { Resolvers } from '../../deployment/call'
import { clientFor } from '../../deployment/nodes/admin-api'
import { findRunningNode } from '../../deployment/nodes/running-nodes'
import { parseJid } from '../../formats/xmpp/jid'
import { CtlError } from '../../support/errors'
import { hostOfRoom, lastMessages } from '../mam/last-messages'
import { glanceAtDatabases, select } from '../mam/selection'
import { hasMessages } from '../mam/unknown-owner'

export const resolvers: Resolvers<'muc_light'> = {
  async getRoomMessages(args, call) {
    const { room, pageSize, before } = args
    const { deployment, warn } = call
    const module = (await hostOfRoom(room, call))?.settings.modules.mod_muc_light
    const selection = await select(call, { room })
    const rows = await glanceAtDatabases(call, selection, (database) =>
      hasRoomRow(database, 'muc_light_rooms', parseJid(room)),
    )
    if (!rows.includes(true)) {
      const isInSql = rows.length > 0 && (!module || module.backend === 'rdbms')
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
