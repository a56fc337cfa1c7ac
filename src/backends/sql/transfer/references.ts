// How MongooseIM's rows refer to each other. Few of these are foreign keys.

export interface Reference {
  child: string
  columns: string[]
  parent: string
  key: string[]
  /** The parent is another domain's as often as not, and the row is whole without it. */
  isMention?: boolean
}

export const ARCHIVE_NAMES = 'mam_server_user'

const to = (parent: string, key: string, children: Record<string, string>): Reference[] =>
  Object.entries(children).map(([child, column]) => ({ child, columns: [column], parent, key: [key] }))

const pubsubNode = ['service_domain', 'service_user', 'node_id']

export const references: Reference[] = [
  ...to(ARCHIVE_NAMES, 'id', { mam_message: 'user_id', mam_config: 'user_id', mam_muc_message: 'room_id' }),
  { child: 'mam_muc_message', columns: ['sender_id'], parent: ARCHIVE_NAMES, key: ['id'], isMention: true },
  ...to('privacy_list', 'id', { privacy_list_data: 'id' }),
  ...to('muc_rooms', 'id', { muc_room_aff: 'room_id' }),
  ...to('muc_light_rooms', 'id', { muc_light_occupants: 'room_id', muc_light_config: 'room_id' }),
  ...to('pubsub_nodes', 'nidx', {
    pubsub_affiliations: 'nidx',
    pubsub_items: 'nidx',
    pubsub_last_item: 'nidx',
    pubsub_subscriptions: 'nidx',
  }),
  ...to('broadcast_jobs', 'id', {
    broadcast_jobs_ownership: 'broadcast_id',
    broadcast_worker_state: 'broadcast_id',
  }),
  ...['pubsub_item', 'pubsub_subscription'].map((child) => ({
    child,
    columns: pubsubNode,
    parent: 'pubsub_node',
    key: pubsubNode,
  })),
]

export const isChild = (table: string): boolean => references.some(({ child }) => child === table)
