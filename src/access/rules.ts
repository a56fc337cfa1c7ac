import type { AclPattern } from '../config/sections/access'
import type { HostSettings } from '../config/settings'
import type { AccessVerdict } from '../generated/types'
import { didYouMean } from '../support/words'
import type { Jid } from '../xmpp/jid'
import { nameprep, nodeprep, resourceprep } from '../xmpp/stringprep'
import { globToPcre, matchesPcre, Untranslatable } from './pcre'

export interface Question {
  jid: Jid
  /** The domain whose rules apply. */
  domain: string
  isHosted: boolean
}

const parts = [
  { key: 'user', field: 'user', prepare: nodeprep },
  { key: 'server', field: 'domain', prepare: nameprep },
  { key: 'resource', field: 'resource', prepare: resourceprep },
] as const

/** The pattern's regular expressions and globs, each as PCRE with the part of a JID that it is for. */
export function expressionsIn(pattern: AclPattern): { field: keyof Jid; pcre: string }[] {
  return parts.flatMap(({ key, field }) => {
    const glob = pattern[`${key}_glob`]
    return [pattern[`${key}_regexp`], glob === undefined ? glob : globToPcre(glob)].flatMap((pcre) =>
      pcre === undefined ? [] : { field, pcre },
    )
  })
}

/** A condition that cannot be judged matters only if all the others hold. */
function matchesPattern(pattern: AclPattern, { jid, domain, isHosted }: Question): boolean | Untranslatable {
  const results = [
    { all: true, none: false, any_hosted_domain: isHosted, current_domain: jid.domain === domain }[
      pattern.match
    ],
    ...parts.map(
      ({ key, field, prepare }) => pattern[key] === undefined || prepare(pattern[key]) === jid[field],
    ),
    ...expressionsIn(pattern).map(({ field, pcre }) => matchesPcre(pcre, jid[field])),
  ]
  return !results.includes(false) && (results.find((result) => result !== true) ?? true)
}

function describePattern(pattern: AclPattern): string {
  return `{${Object.entries(pattern)
    .map(([key, value]) => `${key} = ${JSON.stringify(value)}`)
    .join(', ')}}`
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
      result: matchesPattern(each, question),
    }))
    const { pattern = null, result } =
      results.find((each) => each.result === true) ?? results.find((each) => each.result) ?? {}
    if (result instanceof Untranslatable)
      return {
        ...decided,
        value: null,
        pattern,
        explanation: `It depends on ${pattern} in class ${name}, but ${result.reason}.`,
      }
    if (result)
      return {
        ...decided,
        value,
        pattern,
        explanation: `Clause ${index + 1}: the user is in class ${name}, by ${pattern}.`,
      }
  }
  return byDefault('deny', 'No clause matches.')
}
