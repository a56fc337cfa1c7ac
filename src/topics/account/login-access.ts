import * as z from 'zod/mini'
import type { Call } from '../../deployment/call'
import type { Host } from '../../deployment/hosts'
import type { Jid } from '../../formats/xmpp/jid'
import type { CheckStep } from '../../generated/types'
import { failed, passed, skipped, warned } from '../../support/check-steps'
import { judge } from '../access/rules'

const STEP = 'access'
const listeners = z.object({ c2s: z.array(z.object({ access: z.optional(z.string()) })) })

/** The access rules of the client listeners. */
export function checkAccess({ deployment: { config }, caller }: Call, host: Host, jid: Jid): CheckStep[] {
  const rules = new Set(
    listeners.safeParse(config?.file.listen).data?.c2s.map(({ access }) => access ?? 'all'),
  )
  if (rules.size === 0) return [skipped(STEP, 'ctl knows of no [[listen.c2s]], and so of no access rule.')]
  const verdicts = [...rules].map((rule) =>
    judge(host.settings, rule, { jid, domain: host.domain, isHosted: true }),
  )
  const others = verdicts.filter(({ value }) => value !== 'allow')
  if (others.length === 0) return [passed(STEP, 'The access rules let the user in.')]

  const isShutOut = verdicts.every(({ value }) => value === 'deny')
  // The config is not a tenant's to read.
  const isTenant = caller.role === 'domainAdmin'
  return others.map(({ rule, value, explanation }) =>
    (isShutOut ? failed : warned)(STEP, {
      code: 'access_denied',
      message: `The access rule ${rule} ${value === 'deny' ? 'denies' : 'may deny'} the user.${isTenant ? '' : ` ${explanation}`}`,
      advice: isTenant ? 'Ask the global admin.' : 'Change that rule in mongooseim.toml.',
    }),
  )
}
