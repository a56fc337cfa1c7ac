import type { Call, Resolvers } from '../../deployment/call'
import { findHost, whyNotServed } from '../../deployment/hosts'
import { requireConfig } from '../../deployment/require-config'
import { findOwningHost } from '../../deployment/subdomains'
import { parseJid } from '../../formats/xmpp/jid'
import type { AccessVerdict } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { byCodePoint } from '../../support/words'
import { judge } from './rules'

async function verdicts(
  { deployment }: Call,
  args: { user: string; domain?: string; rule?: string },
): Promise<AccessVerdict[]> {
  const { shaper = {} } = requireConfig(deployment).file
  const jid = parseJid(args.user)
  const domain = args.domain ?? jid.domain
  const host = await findHost(deployment, domain)
  if (!host) {
    const advice = args.domain ? '' : ' For a user from elsewhere, say whose rules apply with --domain.'
    throw new CtlError('domain_not_found', whyNotServed(deployment, domain) + advice, { domain })
  }
  const { acl, access } = host.settings
  // Asked only if it matters, since it may need the database.
  const matters = Object.values(acl).some((patterns) =>
    patterns.some(({ match }) => match === 'any_hosted_domain'),
  )
  const isHosted =
    jid.domain === domain || (matters && (await findOwningHost(deployment, jid.domain)) !== undefined)
  return (args.rule === undefined ? Object.keys(access).sort(byCodePoint) : [args.rule]).map((rule) => {
    const verdict = judge(host.settings, rule, { jid, domain, isHosted })
    return { ...verdict, maxRate: shaper[`${verdict.value}`]?.max_rate ?? null }
  })
}

export const resolvers: Resolvers<'access'> = {
  list: (args, call) => verdicts(call, args),
  async check(args, call) {
    const [verdict] = (await verdicts(call, args)) as [AccessVerdict]
    if (verdict.value === null)
      throw new CtlError('unsupported_regexp', `Cannot judge ${verdict.rule}. ${verdict.explanation}`)
    return verdict
  },
}
