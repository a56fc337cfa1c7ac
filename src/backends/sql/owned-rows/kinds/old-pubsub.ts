// The publish-subscribe tables from before MongooseIM 6.8, where the module is called mod_pubsub_old.
import { sql } from 'kysely'
import { type BareJid, formatBareJid } from '../../../../formats/xmpp/jid'
import type { Int64 } from '../../tables'
import type { DataKind } from '../data-kind'
import { either, narrowed, type Rows, refersTo, type Scope } from '../scope'

const OWNER = 1

async function authored(scope: Scope, table: string): Promise<Rows> {
  return scope.confined(
    await scope.owned(table, 'created_lserver', 'created_luser'),
    async ({ roomHosts }) => {
      const nodes = either(
        await scope.underAny('pubsub_nodes', 'p_key', roomHosts),
        await scope.ownedByJid('pubsub_nodes', 'p_key'),
      )
      return refersTo('nidx', nodes, 'nidx')
    },
  )
}

async function nodesOwned(scope: Scope): Promise<Rows> {
  const ownerships = narrowed(
    await scope.owned('pubsub_affiliations', 'lserver', 'luser'),
    sql`aff = ${OWNER}`,
  )
  return (await scope.referringTo(ownerships, 'nidx'))('pubsub_nodes', 'nidx')
}

/** A node outlives its owner unless it is a PEP or push node. It then only stops naming them. */
async function dropOwnership(scope: Scope, user: BareJid): Promise<void> {
  for (const node of await scope.select<{ nidx: Int64; owners: string | string[] }>(await nodesOwned(scope), [
    'nidx',
    'owners',
  ])) {
    const owners: string[] = typeof node.owners === 'string' ? JSON.parse(node.owners) : node.owners
    const others = JSON.stringify(owners.filter((owner) => owner !== formatBareJid(user)))
    await scope.database.change(
      sql`UPDATE pubsub_nodes SET owners = ${others} WHERE nidx = ${BigInt(node.nidx)}`,
    )
  }
}

/** The rows, each with the name of its node. */
async function withNodeName(scope: Scope, rows: Rows, columns: string[]): Promise<Record<string, string>[]> {
  const nodes = (await scope.referringTo(rows, 'nidx'))('pubsub_nodes', 'nidx')
  const named = await scope.select<Record<string, string>>(nodes, ['nidx', 'name'])
  const names = new Map(named.map(({ nidx, name }) => [nidx, name]))
  const found = await scope.select<Record<string, string>>(rows, ['nidx', ...columns], sql`ORDER BY nidx`)
  return found.map((row) => ({ ...row, name: names.get(row.nidx) ?? '' }))
}

/** A payload is stored inside an <item>, which is not a part of it. */
function unwrap(payload: string): string {
  return /^<item\b[^>]*>(.*)<\/item>$/s.exec(payload)?.[1] ?? payload
}

export const oldPubsub: DataKind = {
  name: 'pubsub nodes',
  priority: 50,
  async rows(scope) {
    const nodes = either(
      await scope.ownedByJid('pubsub_nodes', 'p_key'),
      await scope.hosted('pubsub_nodes', 'p_key'),
      scope.user && narrowed(await nodesOwned(scope), sql`${sql.ref('type')} = 'push'`),
    )
    const ofNodes = await scope.referringTo(nodes, 'nidx')
    const isErasing = scope.user && scope.isThorough
    const selections = []
    for (const table of ['pubsub_items', 'pubsub_last_item']) {
      selections.push(either(ofNodes(table, 'nidx'), isErasing ? await authored(scope, table) : undefined))
    }
    for (const table of ['pubsub_subscriptions', 'pubsub_affiliations']) {
      selections.push(either(ofNodes(table, 'nidx'), await scope.owned(table, 'lserver', 'luser')))
    }
    return [...selections, ofNodes('pubsub_nodes', 'nidx')]
  },
  onUserRemoval: dropOwnership,
  files: [
    {
      name: 'pubsub_payloads.csv',
      columns: ['node_name', 'item_id', 'payload'],
      async read(scope) {
        const items = await withNodeName(scope, await authored(scope, 'pubsub_items'), ['itemid', 'payload'])
        return {
          rows: items.map(({ name, itemid, payload }) => [`${name}`, `${itemid}`, unwrap(`${payload}`)]),
        }
      },
    },
    {
      name: 'pubsub_nodes.csv',
      columns: ['node_name', 'type'],
      async read(scope) {
        const nodes = await scope.select<Record<string, string>>(
          await nodesOwned(scope),
          ['name', 'type'],
          sql`ORDER BY nidx`,
        )
        return { rows: nodes.map(({ name, type }) => [`${name}`, `${type}`]) }
      },
    },
    {
      name: 'pubsub_subscriptions.csv',
      columns: ['node_name'],
      async read(scope) {
        const subscriptions = await withNodeName(
          scope,
          await scope.owned('pubsub_subscriptions', 'lserver', 'luser'),
          [],
        )
        return { rows: subscriptions.map(({ name }) => [`${name}`]) }
      },
    },
  ],
}
