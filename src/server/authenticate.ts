import type { Caller } from '../deployment/call'
import { RequestRefused } from '../plane/request-errors'
import { type Credentials, splitCredentials } from '../support/credentials'
import { sameSecret } from '../support/secrets'

export function authenticate(header: string | undefined, admin: Credentials): Caller {
  if (!header || !/^basic /i.test(header)) return { role: 'anonymous' }
  const given = splitCredentials(Buffer.from(header.slice('basic '.length), 'base64').toString())
  if (!given) throw RequestRefused.because(401, 'request_error', 'The Authorization header is malformed.')
  if (sameSecret(`${given.username}:${given.password}`, `${admin.username}:${admin.password}`)) {
    return { role: 'admin', name: admin.username }
  }
  throw RequestRefused.because(401, 'wrong_credentials', 'The provided credentials are wrong')
}
