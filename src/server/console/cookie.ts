import type { IncomingMessage } from 'node:http'
import { RequestRefused } from '../../plane/request-errors'

/** A cookie without a Path goes to the folder that set it: to /api, under whatever prefix a proxy adds. */
export const SESSION_PATH = '/api/session'
export const SESSION_SECONDS = 8 * 3600

/** No link or form can add a header, and a page on another origin is not allowed to. */
export const isFromConsole = ({ headers }: IncomingMessage): boolean => headers['x-ctl-console'] === '1'

export function requireConsole(request: IncomingMessage): void {
  if (!isFromConsole(request))
    throw RequestRefused.because(403, 'cross_origin', 'This route is only for the console.')
}

export const sessionEnded = (): RequestRefused =>
  RequestRefused.because(401, 'session_ended', 'The session has ended. Log in again.')

export function readCookie({ headers }: IncomingMessage, name: string): string | undefined {
  const pairs = headers.cookie?.split(';').map((pair) => pair.trim())
  return pairs?.find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1)
}

/** An empty value takes the cookie away. Behind a proxy, only the browser's Origin tells of HTTPS. */
export function cookieHeader(
  { headers, socket }: IncomingMessage,
  name: string,
  value: string,
): { 'set-cookie': string } {
  const isSecure = 'encrypted' in socket || headers.origin?.startsWith('https:')
  const lifetime = value ? SESSION_SECONDS : 0
  return {
    'set-cookie': `${name}=${value}; Max-Age=${lifetime}; HttpOnly; SameSite=Strict${isSecure ? '; Secure' : ''}`,
  }
}
