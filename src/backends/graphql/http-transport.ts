import { basicAuthorization, type Credentials } from '../../support/credentials'
import { CtlError, codeOf } from '../../support/errors'
import { ConnectionError, type HttpResponse, sendRequest } from '../../support/net/http-client'
import type { TlsSettings } from '../../support/net/tls'
import type { Transport } from './client'

export interface Endpoint {
  url: URL
  credentials?: Credentials
  tls?: TlsSettings
  headers?: Record<string, string>
  timeoutMs: number
  signal?: AbortSignal
  keepAlive?: boolean
  /** Throws if this document may not be sent. */
  screen?(document: string): Promise<void>
  /** How long to wait before each new try of a query. A mutation is never sent twice. */
  retryDelaysMs?: number[]
}

export function loginHeaders({ credentials, headers }: Endpoint): Record<string, string> {
  return { ...(credentials && { authorization: basicAuthorization(credentials) }), ...headers }
}

/** The JSON of an answer. Throws if it is not an API's. */
export function graphqlIn(url: URL, response: HttpResponse): string {
  const text = response.body.toString()
  // By content, because a node sends its refusal of a login without a content type.
  if (/^\s*\{/.test(text) && (response.status < 300 || text.includes('"errors"')))
    return withoutPasswords(text)
  throw notAnApi(url, response)
}

export function httpTransport(endpoint: Endpoint): Transport {
  const { url, tls, timeoutMs, signal, keepAlive } = endpoint
  const headers = {
    // Exactly these two values: a node refuses a charset, and the newer GraphQL media type.
    'content-type': 'application/json',
    accept: 'application/json',
    ...loginHeaders(endpoint),
  }
  const send = async (body: string) =>
    graphqlIn(
      url,
      await sendRequest({ url, method: 'POST', headers, body, timeoutMs, tls, signal, keepAlive }),
    )
  return async (body, kind) => {
    await endpoint.screen?.(JSON.parse(body).query)
    for (const delayMs of kind === 'query' ? (endpoint.retryDelaysMs ?? []) : []) {
      try {
        return await send(body)
      } catch (error) {
        if (codeOf(error) !== 'endpoint_unreachable') throw error
        await new Promise((resolve) => setTimeout(resolve, delayMs))
      }
    }
    return send(body).catch((error) => {
      if (kind === 'mutation' && error instanceof ConnectionError && error.delivered)
        error.message += ' A change may or may not have been made.'
      throw error
    })
  }
}

function notAnApi(url: URL, { status, headers, body }: HttpResponse): CtlError {
  const isPage = /html/.test(headers['content-type'] ?? '') || /^\s*</.test(body.toString('utf8', 0, 100))
  const answered = `${url.origin}${url.pathname} answered ${status}${isPage ? ' with an HTML page' : ''}`
  if ([502, 503, 504].includes(status)) {
    return new CtlError('endpoint_unreachable', `${answered}: a proxy could not reach the server behind it.`)
  }
  if (status === 401 || status === 403)
    return new CtlError('wrong_credentials', `${answered}: access was refused.`)
  const advice = headers.location
    ? `It redirects to ${headers.location.split('?')[0]}; use that URL if you trust it.`
    : status === 400 && body.length === 0
      ? "A node does that when the host name is not its handler's `host`, usually localhost."
      : 'Check the port and the path, usually /api/graphql.'
  return new CtlError('not_graphql', `${answered}, not with GraphQL. ${advice}`, { status })
}

/** A node's answer to checkPassword repeats the password. */
function withoutPasswords(json: string): string {
  return json.replace(/("message" *: *"Password )(?:[^"\\]|\\.)* (for user )/g, '$1$2')
}
