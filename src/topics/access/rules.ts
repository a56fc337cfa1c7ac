import type { AclPattern } from '../../formats/config/sections/access'
import type { HostSettings } from '../../formats/config/settings'
import type { Jid } from '../../formats/xmpp/jid'
import type { AccessVerdict } from '../../generated/types'
import { didYouMean } from '../../support/words'
import { changesMeaning, conditionsOf } from './conditions'
import { matchesPcre, Untranslatable } from './pcre'

export interface Question {
  jid: Jid
  /** The domain whose rules apply. */
  domain: string
  isHosted: boolean
}

/** A condition that cannot be judged matters only if all the others hold. */
function matchesPattern(pattern: AclPattern, { jid, domain, isHosted }: Question): boolean | Untranslatable {
  const results = [
    { all: true, none: false, any_hosted_domain: isHosted, current_domain: jid.domain === domain }[
      pattern.match
    ],
    ...conditionsOf(pattern).map(({ field, written, prepared = written, pcre }) =>
      pcre === undefined ? prepared === jid[field] : matchesPcre(pcre, jid[field]),
    ),
  ]
  return !results.includes(false) && (results.find((result) => result !== true) ?? true)
}

function describePattern(pattern: AclPattern): string {
  return `{${Object.entries(pattern)
    .map(([key, value]) => `${key} = ${JSON.stringify(value)}`)
    .join(', ')}}`
}

/** Without this, a verdict would seem to contradict the pattern that it quotes. */
function describeReading(pattern: AclPattern): string {
  return conditionsOf(pattern)
    .filter(changesMeaning)
    .map(({ option, prepared }) => ` The server reads ${option} as ${JSON.stringify(prepared)}.`)
    .join('')
}

export function judge(
  { acl, access }: HostSettings,
  rule: string,
  question: Question,
): Omit<AccessVerdict, 'maxRate'> {
  const byDefault = (value: string, explanation: string) => ({
    rule,
    value,
    clause: null,
    acl: null,
    pattern: null,
    explanation,
  })
  if (rule === 'all' || rule === 'none')
    return byDefault(rule === 'all' ? 'allow' : 'deny', 'This rule is built in.')
  const clauses = access[rule]
  if (!clauses)
    return byDefault(
      'deny',
      `There is no such rule, which denies everyone.${didYouMean(rule, Object.keys(access))}`,
    )

  for (const [index, { acl: name, value }] of clauses.entries()) {
    const decided = { rule, clause: index + 1, acl: name }
    if (name === 'all')
      return { ...decided, value, pattern: null, explanation: `Clause ${index + 1} is for everyone.` }
    const results = (name === 'none' ? [] : (acl[name] ?? [])).map((each) => ({
      pattern: describePattern(each),
      reading: describeReading(each),
      result: matchesPattern(each, question),
    }))
    const {
      pattern = null,
      reading,
      result,
    } = results.find((each) => each.result === true) ?? results.find((each) => each.result) ?? {}
    if (result instanceof Untranslatable)
      return {
        ...decided,
        value: null,
        pattern,
        explanation: `It depends on ${pattern} in class ${name}, but ${result.reason}.${reading}`,
      }
    if (result)
      return {
        ...decided,
        value,
        pattern,
        explanation: `Clause ${index + 1}: the user is in class ${name}, by ${pattern}.${reading}`,
      }
  }
  return byDefault('deny', 'No clause matches.')
}
