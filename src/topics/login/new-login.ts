import { findMisfit, METRICS, PATTERN } from '../../deployment/command-names'
import { prepareDomain } from '../../formats/xmpp/jid'
import { UsageError } from '../../support/errors'
import { hashOf, LOGIN_NAME, LOGIN_NAME_RULE, type Login, newToken } from './login'

export interface LoginRequest {
  name: string
  /** Each may be a list, with commas. */
  allow: string[]
  domain?: string
  /** RFC 3339, or milliseconds since 1970. */
  expires?: string | number
}

function checkPattern(pattern: string, warn: (message: string) => void): void {
  const misfit = pattern === METRICS ? undefined : findMisfit(pattern)
  if (!misfit) return
  const asTopic = findMisfit(`${pattern}.*`) ? undefined : `${pattern}.*`
  const meant = asTopic ?? misfit.meant
  if (meant) throw new UsageError(`There is no command ${pattern}. Did you mean ${meant}?`)
  if (!PATTERN.test(pattern) || !/\.\w+$/.test(pattern))
    throw new UsageError(
      `--allow takes commands such as session.kickUser, 'account.*' or '*', and ${pattern} is none. Quote a * against the shell.`,
    )
  warn(`ctl does not know ${pattern}. It is allowed in case your nodes have it.`)
}

function expiryAt(time: Date): string {
  if (!(time.getTime() > Date.now() && time.getUTCFullYear() < 3000))
    throw new UsageError('The expiry must be a time in the future, before the year 3000.')
  return time.toISOString()
}

export function newLogin(
  { name, allow: lists, domain: typedDomain, expires: end }: LoginRequest,
  warn: (message: string) => void,
): { login: Login; token: string } {
  if (!LOGIN_NAME.test(name)) throw new UsageError(`A login's name has ${LOGIN_NAME_RULE}.`)
  const allow = [...new Set(lists.flatMap((list) => list.split(',')).map((each) => each.trim()))].filter(
    Boolean,
  )
  if (allow.length === 0) throw new UsageError('--allow names no command.')
  for (const pattern of allow) checkPattern(pattern, warn)
  const domain = typedDomain && prepareDomain(typedDomain)
  if (domain && /[@/\s*,]/.test(domain))
    throw new UsageError('--domain takes one domain, such as example.com.')

  const expires = end === undefined ? undefined : expiryAt(new Date(end))
  const token = newToken()
  const login = { name, tokenHash: hashOf(token), allow, domain, expires, created: new Date().toISOString() }
  return { login, token }
}
