// What ctl asks of a node about sessions. These are not in our own schema.
import type { ApiClient } from '../../backends/graphql/client'
import { resultIn } from '../../backends/graphql/operations'
import type { UserPayload } from '../../generated/types'

export async function countSessions(client: ApiClient, domain: string): Promise<number> {
  const document = 'query($domain: DomainName) { session { countSessions(domain: $domain) } }'
  return Number(
    resultIn('session.countSessions', await client.send({ document, variables: { domain }, kind: 'query' })),
  )
}

export async function isOnline(client: ApiClient, user: string): Promise<boolean> {
  const document = 'query($user: JID!) { session { countUserResources(user: $user) } }'
  return (
    Number(
      resultIn(
        'session.countUserResources',
        await client.send({ document, variables: { user }, kind: 'query' }),
      ),
    ) > 0
  )
}

export async function kickUser(client: ApiClient, user: string, reason: string): Promise<void> {
  const document =
    'mutation($user: BareJID!, $reason: String) { session { kickUser(user: $user, reason: $reason) { kicked } } }'
  await client.send({ document, variables: { user: user.split('/')[0], reason }, kind: 'mutation' })
}

/** A node puts the reason into the new password. If SCRAM cannot take that, it crashes and keeps the old one. */
export function fitsPassword(reason: string): boolean {
  return /^[ -~]{0,500}$/.test(reason)
}

export const banned = (user: string, reason: string): UserPayload => ({
  jid: user,
  message: `User ${user} successfully banned with reason: ${reason}`,
})

export async function banOnNode(client: ApiClient, user: string, reason: string): Promise<UserPayload> {
  if (fitsPassword(reason)) return client.call('account.banUser', { user, reason })
  // This only lets the sessions hear the real reason. The ban ends them anyway, and has the right errors.
  await kickUser(client, user, reason).catch(() => {})
  await client.call('account.banUser', { user, reason: 'banned' })
  return banned(user, reason)
}
