// Who may run which of the nodes' commands. Introspection does not say, so this follows MongooseIM 6.3.3 to 6.8.0.

export type CommandKind = 'query' | 'mutation' | 'subscription'

export interface NodeRule {
  /** The arguments that must all be in a domain admin's own domain. Without them, it takes the global admin. */
  own?: string[]
  /** Of the callers with a domain, only a named login that lists this very command may. */
  onlyByName?: boolean
  /** The read-only login may too. */
  monitor?: boolean
  /** A read that is audited like a change. */
  personal?: boolean
}

const own = (...args: string[]): NodeRule => ({ own: args })
const personal = (...args: string[]): NodeRule => ({ own: args, personal: true })
const globalAdmin: NodeRule = {}
const monitor: NodeRule = { monitor: true }

export const nodeRules: Record<CommandKind, Record<string, NodeRule>> = {
  query: {
    'blocklist.listBlockedUsers': personal('domain'),
    'blocklist.userCount': own('domain'),
    'broadcast.getBroadcast': personal('domain'),
    'broadcast.getBroadcasts': personal('domain'),
    'last.countActiveUsers': own('domain'),
    'last.getLast': personal('user'),
    'last.listOldUsers': personal('domain'),
    'metric.getClusterMetricsAsDicts': monitor,
    'metric.getMetrics': monitor,
    'metric.getMetricsAsDicts': monitor,
    'mnesia.systemInfo': globalAdmin,
    'muc.getRoomConfig': personal('room'),
    'muc.listRoomAffiliations': personal('room'),
    'muc.listRoomUsers': personal('room'),
    'muc.listRooms': personal('from'),
    'muc_light.getBlockingList': personal('user'),
    'muc_light.getRoomConfig': personal('room'),
    'muc_light.listRoomUsers': personal('room'),
    'muc_light.listRooms': personal('mucDomain'),
    'muc_light.listUserRooms': personal('user'),
    'private.getPrivate': personal('user'),
    'roster.getContact': personal('user'),
    'roster.listContacts': personal('user'),
    'server.getCookie': { personal: true },
    'server.getLoglevel': globalAdmin,
    'server.globalInfo': globalAdmin,
    'server.hostTypes': globalAdmin,
    'server.status': monitor,
    'session.countSessions': { ...own('domain'), ...monitor },
    'session.countUserResources': personal('user'),
    'session.countUsersWithStatus': own('domain'),
    'session.getUserResource': personal('user'),
    'session.listSessions': personal('domain'),
    'session.listUserSessions': personal('user'),
    'session.listUsersWithStatus': personal('domain'),
    'stat.domainStats': { ...own('domain'), ...monitor },
    'stat.globalStats': monitor,
    'vcard.getVcard': personal('user'),
  },
  mutation: {
    'blocklist.addUser': own('user'),
    'blocklist.removeUser': own('user'),
    'broadcast.abortBroadcast': own('domain'),
    'broadcast.deleteInactiveBroadcastsByDomain': own('domain'),
    'broadcast.deleteInactiveBroadcastsByIds': own('domain'),
    'broadcast.startBroadcast': own('domain'),
    'externalServices.getServices': own('domain'),
    'inbox.flushDomainBin': own('domain'),
    'inbox.flushGlobalBin': globalAdmin,
    'inbox.flushUserBin': own('user'),
    'last.removeOldUsers': own('domain'),
    'last.setLast': own('user'),
    'mnesia.backup': globalAdmin,
    'mnesia.changeNodename': globalAdmin,
    'mnesia.dump': globalAdmin,
    'mnesia.dumpTable': globalAdmin,
    'mnesia.installFallback': globalAdmin,
    'mnesia.load': globalAdmin,
    'mnesia.restore': globalAdmin,
    'mnesia.setMaster': globalAdmin,
    'muc.changeRoomConfiguration': own('room'),
    'muc.createInstantRoom': own('owner'),
    'muc.deleteRoom': own('room'),
    'muc.enterRoom': own('user'),
    'muc.exitRoom': own('user'),
    'muc.inviteUser': own('sender'),
    'muc.kickUser': own('room'),
    'muc.sendMessageToRoom': own('from'),
    'muc.sendPrivateMessage': own('from'),
    'muc.setUserAffiliation': own('room'),
    'muc.setUserRole': own('room'),
    'muc_light.changeRoomConfiguration': own('room'),
    'muc_light.createRoom': own('mucDomain', 'owner'),
    'muc_light.deleteRoom': own('room'),
    'muc_light.inviteUser': own('sender'),
    'muc_light.kickUser': own('room'),
    'muc_light.sendMessageToRoom': own('from'),
    'muc_light.setBlockingList': own('user'),
    'offline.deleteExpiredMessages': own('domain'),
    'offline.deleteOldMessages': own('domain'),
    'private.setPrivate': own('user'),
    'roster.addContact': own('user'),
    'roster.addContacts': own('user'),
    'roster.deleteContact': own('user'),
    'roster.deleteContacts': own('user'),
    'roster.setMutualSubscription': own('userA', 'userB'),
    'roster.subscribeAllToAll': own('contacts.jid'),
    'roster.subscribeToAll': own('user.jid'),
    'roster.subscription': own('user'),
    'server.joinCluster': globalAdmin,
    'server.leaveCluster': globalAdmin,
    'server.removeFromCluster': globalAdmin,
    'server.removeNode': globalAdmin,
    'server.restart': globalAdmin,
    'server.setLoglevel': globalAdmin,
    'server.stop': globalAdmin,
    'session.kickUser': own('user'),
    'session.kickUserSession': own('user'),
    'session.setPresence': own('user'),
    'stanza.sendMessage': own('from'),
    'stanza.sendMessageHeadLine': own('from'),
    // MongooseIM gives this to no domain admin.
    'stanza.sendStanza': { ...own('stanza'), onlyByName: true },
    'token.requestToken': own('user'),
    'token.revokeToken': own('user'),
    'vcard.setVcard': own('user'),
  },
  subscription: {
    'stanza.subscribeForMessages': own('caller'),
    'stanza.subscribeForTraffic': globalAdmin,
  },
}

export function nodeRuleFor(kind: CommandKind, name: string): NodeRule | undefined {
  return Object.hasOwn(nodeRules[kind], name) ? nodeRules[kind][name] : undefined
}
