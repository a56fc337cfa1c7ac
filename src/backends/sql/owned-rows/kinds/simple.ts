// The kinds that are no more than rows with an owner.

import { sql } from 'kysely'
import { formatBareJid } from '../../../../formats/xmpp/jid'
import { findUser } from '../../users/user-store'
import type { Cell, DataKind } from '../data-kind'
import { type Rows, refersTo, type Scope } from '../scope'

export const account: DataKind = {
  name: 'account',
  priority: 10,
  async rows(scope) {
    if (!scope.user) return [await scope.ofDomain('users', 'server')]
    const row = scope.has('users') ? await findUser(scope.database, scope.user) : undefined
    return [row && (await scope.matching('users', { server: row.server, username: row.username }))]
  },
}

export const tokens: DataKind = {
  name: 'login tokens',
  priority: 50,
  rows: async (scope) => [
    await scope.ownedByJid('auth_token', 'owner'),
    await scope.owned('fast_auth_token', 'server', 'username'),
  ],
}

export const blocklist: DataKind = {
  name: 'blocklist',
  priority: 50,
  rows: async (scope) => [await scope.owned('blocklist', 'lserver', 'luser')],
}

async function broadcastsSent(scope: Scope): Promise<Rows> {
  const table = 'broadcast_jobs'
  if (!scope.user) return scope.ofDomain(table, 'server')
  const sent = scope.isThorough ? await scope.fromJid(table, 'from_jid', scope.user) : undefined
  return scope.confined(sent, async ({ domains }) => (await scope.underAny(table, 'server', domains))?.where)
}

export const broadcasts: DataKind = {
  name: 'broadcasts',
  priority: 50,
  async rows(scope) {
    const ofJobs = await scope.referringTo(await broadcastsSent(scope), 'id')
    return [
      ofJobs('broadcast_worker_state', 'broadcast_id'),
      ofJobs('broadcast_jobs_ownership', 'broadcast_id'),
      ofJobs('broadcast_jobs', 'id'),
    ]
  },
  // A broadcast remembers its latest recipient. One that is still running needs that, and soon moves on.
  async onUserRemoval(scope, { user, domain }) {
    const states = await scope.matching('broadcast_worker_state', { cursor_user: user })
    const ofDomain = refersTo(
      'broadcast_id',
      await scope.matching('broadcast_jobs', { server: domain }),
      'id',
    )
    if (!scope.isThorough || !states || !ofDomain) return
    await scope.database.change(
      sql`UPDATE broadcast_worker_state SET cursor_user = NULL WHERE finished AND ${states.where} AND ${ofDomain}`,
    )
  },
}

export const lastActivity: DataKind = {
  name: 'last activity',
  priority: 50,
  rows: async (scope) => [await scope.owned('last', 'server', 'username')],
}

export const privacy: DataKind = {
  name: 'privacy lists',
  priority: 50,
  async rows(scope) {
    const ofLists = await scope.referringTo(await scope.owned('privacy_list', 'server', 'username'), 'id')
    return [
      await scope.owned('privacy_default_list', 'server', 'username'),
      ofLists('privacy_list_data', 'id'),
      ofLists('privacy_list', 'id'),
    ]
  },
}

export const privateStorage: DataKind = {
  name: 'private storage',
  priority: 50,
  rows: async (scope) => [await scope.owned('private_storage', 'server', 'username')],
  files: [
    {
      name: 'private.csv',
      columns: ['ns', 'xml'],
      async read(scope) {
        const owned = await scope.owned('private_storage', 'server', 'username')
        const rows = await scope.select<Record<string, Cell>>(
          owned,
          ['namespace', 'data'],
          sql`ORDER BY namespace`,
        )
        return { rows: rows.map(({ namespace, data }) => [`${namespace}`, `${data}`]) }
      },
    },
  ],
}

export const vcard: DataKind = {
  name: 'vCards',
  priority: 50,
  rows: async (scope) => [
    await scope.owned('vcard', 'server', 'username'),
    await scope.owned('vcard_search', 'server', 'lusername'),
  ],
  files: [
    {
      name: 'vcard.csv',
      columns: ['jid', 'vcard'],
      async read(scope, user) {
        const rows = await scope.select<{ vcard: string }>(await scope.owned('vcard', 'server', 'username'), [
          'vcard',
        ])
        return { rows: rows.map((row) => [formatBareJid(user), row.vcard]) }
      },
    },
  ],
}

export const push: DataKind = {
  name: 'push subscriptions',
  priority: 90,
  rows: async (scope) => [await scope.ownedByJid('event_pusher_push_subscription', 'owner_jid')],
}
