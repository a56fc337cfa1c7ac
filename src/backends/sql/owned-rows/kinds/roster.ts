import { sql } from 'kysely'
import { type BareJid, formatBareJid, tryParseJid } from '../../../../formats/xmpp/jid'
import type { DataKind } from '../data-kind'
import type { Scope } from '../scope'

interface Item {
  jid: string
  nick: string
  subscription: string
  ask: string
  askmessage: string
}

const subscriptions: Record<string, string> = { B: 'both', T: 'to', F: 'from', N: 'none' }
const asks: Record<string, string> = {
  S: 'subscribe',
  U: 'unsubscribe',
  B: 'both',
  O: 'out',
  I: 'in',
  N: 'none',
}

async function itemsOf(scope: Scope): Promise<Item[]> {
  const owned = await scope.owned('rosterusers', 'server', 'username')
  return scope.select(owned, ['jid', 'nick', 'subscription', 'ask', 'askmessage'], sql`ORDER BY jid`)
}

/** RFC 6121, appendix A.3: a contact's state after an inbound `unsubscribe` and `unsubscribed`. */
function afterCancelling(
  theirs: Pick<Item, 'subscription' | 'ask'>,
  ours: Item,
): [subscription: string, ask: string] {
  const [weSeeThem, theySeeUs] = ['BT'.includes(ours.subscription), 'BF'.includes(ours.subscription)]
  const letter = (first: boolean, second: boolean, letters: string) =>
    letters[Number(first) + 2 * Number(second)] ?? 'N'
  return [
    letter(
      'BT'.includes(theirs.subscription) && !theySeeUs,
      'BF'.includes(theirs.subscription) && !weSeeThem,
      'NTFB',
    ),
    letter('BO'.includes(theirs.ask) && !theySeeUs, 'BI'.includes(theirs.ask) && !weSeeThem, 'NOIB'),
  ]
}

/** Otherwise whoever registers the name next would inherit the contacts' presence. */
async function cancelSubscriptions(scope: Scope, user: BareJid): Promise<void> {
  for (const ours of await itemsOf(scope)) {
    const contact = tryParseJid(ours.jid)
    if (!contact || ours.subscription === 'N') continue
    const owner = { server: contact.domain, username: contact.user }
    const entry = await scope.matching('rosterusers', { ...owner, jid: formatBareJid(user) })
    const [theirs] = await scope.select<Item>(entry, ['subscription', 'ask'])
    if (!entry || !theirs) continue
    const [subscription, ask] = afterCancelling(theirs, ours)
    await scope.database.change(
      sql`UPDATE rosterusers SET subscription = ${subscription}, ask = ${ask} WHERE ${entry.where}`,
    )
    // Without a stored version, the contact's clients fetch the roster again.
    const version = await scope.matching('roster_version', owner)
    if (version) await scope.database.change(sql`DELETE FROM roster_version WHERE ${version.where}`)
  }
}

export const roster: DataKind = {
  name: 'rosters',
  priority: 50,
  rows: async (scope) => [
    await scope.owned('rostergroups', 'server', 'username'),
    await scope.owned('rosterusers', 'server', 'username'),
    await scope.owned('roster_version', 'server', 'username'),
  ],
  onUserRemoval: cancelSubscriptions,
  files: [
    {
      name: 'roster.csv',
      columns: ['jid', 'name', 'subscription', 'ask', 'groups', 'askmessage', 'xs'],
      async read(scope) {
        const owned = await scope.owned('rostergroups', 'server', 'username')
        const groups = new Map<string, string[]>()
        for (const { jid, grp } of await scope.select<{ jid: string; grp: string }>(
          owned,
          ['jid', 'grp'],
          sql`ORDER BY grp DESC`,
        )) {
          groups.set(jid, [...(groups.get(jid) ?? []), grp])
        }
        const rows = (await itemsOf(scope)).map(({ jid, nick, subscription, ask, askmessage }) => [
          jid,
          nick,
          subscriptions[subscription] ?? subscription,
          asks[ask] ?? ask,
          groups.get(jid)?.join(', ') ?? '',
          askmessage,
          '',
        ])
        return { rows }
      },
    },
  ],
}
