import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import type { Readable } from 'node:stream'
import { CtlError, codeOf, reasonOf } from '../errors'
import { isTlsFailure, type TlsSettings, tlsOptions } from './tls'

export interface HttpRequest {
  url: URL
  method: string
  headers?: Record<string, string>
  body?: string | Buffer | Readable
  /** For the whole exchange; with a streamed body, for each silence. */
  timeoutMs: number
  tls?: TlsSettings
  signal?: AbortSignal
  /** Shares connections. Only for a request that may be sent again. */
  keepAlive?: boolean
  /** Whether to give this response as a `stream`, which no timeout ends. */
  isEndless?(response: IncomingMessage): boolean
}

export interface HttpResponse {
  status: number
  headers: IncomingHttpHeaders
  body: Buffer
  stream?: IncomingMessage
}

/** No answer came. */
export class ConnectionError extends CtlError {
  constructor(
    code: 'endpoint_unreachable' | 'endpoint_timeout',
    url: URL,
    readonly reason: string,
    /** Whether the server may have received the request, and so may have acted on it. */
    readonly delivered: boolean,
  ) {
    super(code, `Cannot reach ${url.origin}: ${reason}.`)
  }
}

const CONNECT_TIMEOUT_MS = 5000
const MAX_RESPONSE_BYTES = 500 * 2 ** 20

function explain(error: Error): string {
  if (/wrong version number/.test(error.message)) return 'it does not speak HTTPS; try http://'
  if (isTlsFailure(error)) return `TLS failed (${'reason' in error ? error.reason : error.message})`
  return codeOf(error)?.startsWith('HPE_') ? 'it does not speak HTTP' : reasonOf(error)
}

/**
 * One request on a connection of its own: on a reused one, a close by the server cannot be told from a
 * lost answer. Redirects are not followed, so credentials go only where the user said.
 */
export async function sendRequest(request: HttpRequest): Promise<HttpResponse> {
  const { url, method, headers, body, timeoutMs, signal } = request
  const secure = url.protocol === 'https:'
  const open = (await (secure ? import('node:https') : import('node:http'))).request
  const tls = secure && tlsOptions(request.tls ?? { verify: 'full' }, url.hostname.replace(/^\[|\]$/g, ''))

  return new Promise((resolve, reject) => {
    let connected = false
    const outgoing = open(url, {
      method,
      headers,
      signal,
      agent: request.keepAlive ? undefined : false,
      ...tls,
    })
    const fail = (code: 'endpoint_unreachable' | 'endpoint_timeout', reason: string) => {
      reject(new ConnectionError(code, url, reason, connected))
      outgoing.destroy()
    }
    const giveUpAfter = (ms: number) =>
      setTimeout(() => fail('endpoint_timeout', `no answer within ${ms / 1000} s`), ms)
    const deadline = giveUpAfter(timeoutMs)
    const connectDeadline = giveUpAfter(CONNECT_TIMEOUT_MS)

    const onConnect = () => {
      connected = true
      clearTimeout(connectDeadline)
    }
    outgoing.on('socket', (socket) =>
      outgoing.reusedSocket ? onConnect() : socket.once(secure ? 'secureConnect' : 'connect', onConnect),
    )
    outgoing.on('close', () => {
      clearTimeout(deadline)
      clearTimeout(connectDeadline)
    })
    outgoing.on('error', (error) => fail('endpoint_unreachable', explain(error)))
    outgoing.on('response', (response) => {
      if (request.isEndless?.(response)) {
        clearTimeout(deadline)
        const { statusCode: status = 0, headers } = response
        return resolve({ status, headers, body: Buffer.alloc(0), stream: response })
      }
      const chunks: Buffer[] = []
      let size = 0
      response.on('data', (chunk: Buffer) => {
        chunks.push(chunk)
        size += chunk.length
        if (size > MAX_RESPONSE_BYTES) fail('endpoint_unreachable', 'its answer is over 500 MiB')
      })
      response.on('error', (error) => fail('endpoint_unreachable', explain(error)))
      response.on('end', () => {
        resolve({ status: response.statusCode ?? 0, headers: response.headers, body: Buffer.concat(chunks) })
        if (!request.keepAlive) outgoing.destroy()
      })
    })
    if (typeof body === 'object' && 'pipe' in body) {
      body.on('data', () => deadline.refresh())
      body.on('error', (error) => outgoing.destroy(error)).pipe(outgoing)
    } else outgoing.end(body)
  })
}
