import type { Resolvers } from '../../deployment/call'
import { hostOfRoom, lastMessages } from '../mam/last-messages'

export const resolvers: Resolvers<'muc'> = {
  storedRooms: async (args, call) => (await import('./stored-rooms')).storedRooms(args, call),
  async getRoomMessages({ room, pageSize, before }, call) {
    await hostOfRoom(room, call)
    return lastMessages({ room, limit: pageSize, before }, call)
  },
}
