// The server of `ctl console`. It has one user, whose requests go to the CLI's target as any command's do.
import { randomBytes } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Transport } from '../../backends/graphql/client'
import { RequestRefused } from '../../plane/request-errors'
import { CtlError } from '../../support/errors'
import { logException } from '../../support/log'
import { API_PATH } from '../../support/net/urls'
import { sameSecret } from '../../support/secrets'
import { drain, listen } from '../listener'
import { MAX_ANONYMOUS_BODY_BYTES, MAX_BODY_BYTES, readJsonBody } from '../read-request'
import { sendError, sendJson } from '../respond'
import { checkSameOrigin } from '../same-origin'
import {
  cookieHeader,
  readCookie,
  requireConsole,
  SESSION_PATH,
  SESSION_SECONDS,
  sessionEnded,
} from './cookie'
import { isConsolePath, serveConsole } from './pages'

export interface LocalConsole {
  port: number
  transport: Transport
  /** The flags by which a command reaches the same target. */
  targetWords: string[]
}

const LINK_SECONDS = 15 * 60

/** A secret that is good for a time. */
class Pass {
  readonly text = `1.${randomBytes(32).toString('base64url')}`
  private readonly expiry: number

  constructor(seconds: number) {
    this.expiry = Date.now() + seconds * 1000
  }

  is(given: unknown): boolean {
    return typeof given === 'string' && sameSecret(given, this.text) && Date.now() < this.expiry
  }
}

function answerFailure(error: unknown, response: ServerResponse): void {
  if (response.headersSent) response.destroy()
  else if (error instanceof RequestRefused) sendJson(response, error.status, { errors: error.errors })
  else if (error instanceof CtlError) sendError(response, 502, error.code, error.message)
  else {
    logException('request_exception', error)
    sendError(
      response,
      500,
      'internal_server_error',
      'Internal error. The terminal of `ctl console` has the details.',
    )
  }
}

export async function startLocalConsole({
  transport,
  targetWords,
  ...options
}: LocalConsole): Promise<{ link: string; stop(): Promise<void> }> {
  const { server, port, origin } = await listen({ host: '127.0.0.1', port: options.port })
  // A browser has one set of cookies for all the ports of a host.
  const cookieName = `ctl_console_${port}`
  let ticket: Pass | undefined = new Pass(LINK_SECONDS)
  let session: Pass | undefined
  const state = (isOpen: boolean) => ({ isOpen, by: 'link', ...(isOpen && { targetWords }) })

  async function logIn(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const given = (await readJsonBody(request, MAX_ANONYMOUS_BODY_BYTES)).ticket
    if (!ticket?.is(given))
      throw RequestRefused.because(401, 'wrong_credentials', 'This link has been used, or has expired.')
    ticket = undefined
    session = new Pass(SESSION_SECONDS)
    sendJson(response, 200, state(true), cookieHeader(request, cookieName, session.text))
  }

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path = ''] = (request.url ?? '').split('?')
    if (isConsolePath(path)) return serveConsole(path, request, response)
    if (path !== SESSION_PATH && path !== API_PATH)
      return sendError(response, 404, 'not_found', 'There is nothing here. The console is at /console.')
    checkSameOrigin(request)
    requireConsole(request)
    const isOpen = Boolean(session?.is(readCookie(request, cookieName)))
    if (path === SESSION_PATH && request.method === 'POST') return logIn(request, response)
    if (path === SESSION_PATH && request.method !== 'DELETE') return sendJson(response, 200, state(isOpen))
    if (!isOpen) throw sessionEnded()
    if (path === SESSION_PATH) {
      session = undefined
      return sendJson(response, 200, state(false), cookieHeader(request, cookieName, ''))
    }
    const { query, variables } = await readJsonBody(request, MAX_BODY_BYTES)
    // Only a query may be sent a second time.
    const kind = `${query}`.startsWith('query') ? 'query' : 'mutation'
    sendJson(
      response,
      200,
      JSON.parse(await transport(JSON.stringify({ query: `${query}`, variables }), kind)),
    )
  }

  server.on('request', (request, response) =>
    route(request, response).catch((error) => answerFailure(error, response)),
  )
  // After the #, the ticket is in no request for the page, and so in no log.
  return { link: `${origin}/console#ticket=${ticket.text}`, stop: () => drain(server) }
}
