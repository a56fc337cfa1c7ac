import { createHash, randomBytes } from 'node:crypto'
import type { Caller } from '../../deployment/call'
import { sameSecret } from '../../support/secrets'

export interface Login {
  name: string
  /** `sha256:` and the token's hash in hex. */
  tokenHash: string
  /** Names and patterns of commands. */
  allow: string[]
  domain?: string
  /** RFC 3339. */
  expires?: string
  created?: string
}

/** No colon, which ends the name in HTTP Basic. `admin` and `admin@DOMAIN` are the server's other logins. */
export const LOGIN_NAME = /^(?!admin(@|$))[\p{L}\p{N}][\p{L}\p{M}\p{N}._@+-]{0,127}$/iu
export const LOGIN_NAME_RULE = 'up to 128 letters, digits and ._@+-, and neither admin nor admin@DOMAIN'

/** The prefix lets a scanner for leaked secrets know one. */
export const newToken = (): string => `ctl_${randomBytes(32).toString('base64url')}`

/** A token is 256 random bits, so a slow hash would add nothing. */
export const hashOf = (token: string): string => `sha256:${createHash('sha256').update(token).digest('hex')}`

export const isTokenOf = (login: Login, token: string): boolean => sameSecret(hashOf(token), login.tokenHash)

export const hasExpired = ({ expires }: Login): boolean =>
  expires !== undefined && !(Date.parse(expires) > Date.now())

export function callerOf({ name, domain, allow: allowed }: Login): Caller {
  return domain === undefined
    ? { role: 'admin', name, allowed }
    : { role: 'domainAdmin', name, domain, allowed }
}
