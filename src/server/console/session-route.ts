// The console's login at `ctl serve`: GET says whether there is one, POST makes it, and DELETE drops it.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Caller } from '../../deployment/call'
import { auditEntry } from '../../plane/audit'
import type { Origin } from '../../plane/control-plane'
import { RequestRefused } from '../../plane/request-errors'
import { guarded } from '../api-route'
import { MAX_ANONYMOUS_BODY_BYTES, readJsonBody } from '../read-request'
import { sendJson } from '../respond'
import type { Site } from '../site'
import { cookieHeader, requireConsole } from './cookie'
import { COOKIE_NAME } from './sessions'

async function logIn(site: Site, { server }: Origin, request: IncomingMessage): Promise<string> {
  const { username, password } = await readJsonBody(request, MAX_ANONYMOUS_BODY_BYTES)
  if (typeof username !== 'string' || typeof password !== 'string')
    throw RequestRefused.because(400, 'request_error', 'A login has a username and a password.')
  const { caller, cookie } = await site.sessions.open({ username, password }, server?.ip)
  const entry = auditEntry(
    { caller, server, deployment: site.plane.deployment },
    { what: 'console_login', outcome: 'ok' },
  )
  // A login changes nothing, and the console is where one sees that the log cannot be written.
  await site.audit.write(entry).catch(() => {})
  return cookie
}

async function callerIfAny({ sessions }: Site, request: IncomingMessage): Promise<Caller> {
  requireConsole(request)
  if (request.method !== 'GET') return { role: 'anonymous' }
  return sessions.identify(request).catch((error) => {
    if (!(error instanceof RequestRefused)) throw error
    return { role: 'anonymous' }
  })
}

export function serveSession(site: Site, request: IncomingMessage, response: ServerResponse): Promise<void> {
  async function answer(origin: Origin): Promise<void> {
    const { method } = request
    if (method === 'GET')
      return sendJson(response, 200, { isOpen: origin.caller.role !== 'anonymous', by: 'password' })
    if (method !== 'POST' && method !== 'DELETE')
      throw RequestRefused.because(405, 'method_not_allowed', 'Use GET, POST or DELETE.')
    const cookie = method === 'POST' ? await logIn(site, origin, request) : ''
    sendJson(
      response,
      200,
      { isOpen: cookie !== '', by: 'password' },
      cookieHeader(request, COOKIE_NAME, cookie),
    )
  }
  return guarded(site, request, response, answer, callerIfAny)
}
