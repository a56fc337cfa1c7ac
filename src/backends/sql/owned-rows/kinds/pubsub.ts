// The publish-subscribe tables of MongooseIM 6.8.

import { sql } from 'kysely'
import { formatJid } from '../../../../formats/xmpp/jid'
import type { DataKind, ExportFile } from '../data-kind'
import { either, narrowed, type Rows, type Scope } from '../scope'

/** A user's own nodes have their name beside the domain, and a domain's shared ones have none. */
async function served(scope: Scope, table: string): Promise<Rows> {
  const personal = narrowed(
    await scope.owned(table, 'service_domain', 'service_user'),
    sql`service_user <> ''`,
  )
  return either(personal, narrowed(await scope.hosted(table, 'service_domain'), sql`service_user = ''`))
}

const subscribed = (scope: Scope): Promise<Rows> =>
  scope.owned('pubsub_subscription', 'subscriber_domain', 'subscriber_user')

function jidIn(row: Record<string, string>, role: string): string {
  return formatJid({
    user: `${row[`${role}_user`]}`,
    domain: `${row[`${role}_domain`]}`,
    resource: row[`${role}_resource`] ?? '',
  })
}

const jidColumns = (role: string): string[] => [`${role}_user`, `${role}_domain`, `${role}_resource`]

const files: ExportFile[] = [
  {
    name: 'pubsub_items.csv',
    columns: ['node_id', 'item_id', 'publisher_jid', 'payload'],
    async read(scope) {
      const columns = ['node_id', 'item_id', 'payload', ...jidColumns('publisher')]
      const rows = await scope.select<Record<string, string>>(await served(scope, 'pubsub_item'), columns)
      return {
        rows: rows.map((row) => [
          `${row.node_id}`,
          `${row.item_id}`,
          jidIn(row, 'publisher'),
          `${row.payload}`,
        ]),
      }
    },
  },
  {
    name: 'pubsub_nodes.csv',
    columns: ['node_id', 'access_model'],
    async read(scope) {
      const rows = await scope.select<Record<string, string>>(
        await served(scope, 'pubsub_node'),
        this.columns,
      )
      return { rows: rows.map((row) => [`${row.node_id}`, `${row.access_model}`]) }
    },
  },
  {
    name: 'pubsub_subscriptions.csv',
    columns: ['service_jid', 'node_id', 'subscriber_jid'],
    async read(scope) {
      const columns = ['service_user', 'service_domain', 'node_id', ...jidColumns('subscriber')]
      const rows = await scope.select<Record<string, string>>(await subscribed(scope), columns)
      return { rows: rows.map((row) => [jidIn(row, 'service'), `${row.node_id}`, jidIn(row, 'subscriber')]) }
    },
  },
]

export const pubsub: DataKind = {
  name: 'pubsub',
  priority: 50,
  async rows(scope) {
    const isErasing = scope.user && scope.isThorough
    const published = isErasing
      ? await scope.owned('pubsub_item', 'publisher_domain', 'publisher_user')
      : undefined
    const inReach = await scope.confined(
      published,
      async ({ roomHosts }) => (await scope.underAny('pubsub_item', 'service_domain', roomHosts))?.where,
    )
    return [
      either(await served(scope, 'pubsub_item'), inReach),
      either(await served(scope, 'pubsub_subscription'), await subscribed(scope)),
      await served(scope, 'pubsub_node'),
    ]
  },
  files,
}
