// Subscriptions, in the form that a node gives them: one server-sent event for each response.
import { once } from 'node:events'
import type { ServerResponse } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import type { ApiResponse } from '../backends/graphql/response'
import { requireHost } from '../deployment/hosts'
import type { ApiRequest, Origin } from '../plane/control-plane'
import { RequestRefused } from '../plane/request-errors'
import { CtlError } from '../support/errors'
import { STREAM_TYPE } from './media-type'
import { sendJson } from './respond'
import { identifyCaller, type Site } from './site'

const MAX_STREAMS_PER_LOGIN = 100
/** The comment that goes along keeps a proxy from closing a quiet stream. */
const CHECK_EVERY_MS = 2000

/** A stream outlives the request that opened it, but not the right to it. Throws once that is gone. */
async function watchLogin(
  site: Site,
  origin: Origin,
  response: ServerResponse,
  signal: AbortSignal,
): Promise<never> {
  for (;;) {
    await sleep(CHECK_EVERY_MS, undefined, { signal })
    const caller = await identifyCaller(site, response.req).catch((error) => {
      if (!(error instanceof RequestRefused)) throw error
      // Somebody else's guesses may fill the queue.
      return error.status === 429 ? origin.caller : undefined
    })
    if (!isDeepStrictEqual(caller, origin.caller))
      throw new CtlError('wrong_credentials', 'The login has changed or expired, so the stream ends.')
    if (caller?.role === 'domainAdmin') await requireHost(site.plane.deployment, caller.domain)
    if (!signal.aborted && !response.writableNeedDrain) response.write(':\n\n')
  }
}

async function relayEvents(
  site: Site,
  origin: Origin,
  events: AsyncIterable<ApiResponse>,
  response: ServerResponse,
  end: AbortController,
): Promise<void> {
  const { signal } = end
  let id = 0
  const send = (event: ApiResponse) => response.write(`id: ${++id}\ndata: ${JSON.stringify(event)}\n\n`)
  const headers = { 'content-type': STREAM_TYPE, 'cache-control': 'no-store', 'x-accel-buffering': 'no' }
  response.writeHead(200, headers).flushHeaders()
  watchLogin(site, origin, response, signal).catch((error) => end.abort(error))
  try {
    for await (const event of events) {
      signal.throwIfAborted()
      if (!send(event)) await once(response, 'drain', { signal })
    }
  } catch (error) {
    // The last event says why, so that a client can tell the end from a silence.
    if (!response.destroyed) send({ errors: [site.plane.explain(signal.aborted ? signal.reason : error)] })
  }
  response.end()
}

export async function serveStream(
  site: Site,
  request: ApiRequest,
  origin: Origin,
  response: ServerResponse,
): Promise<void> {
  const { openStreams, draining } = site
  const { name } = origin.caller
  const count = (change: number) => openStreams.set(name, (openStreams.get(name) ?? 0) + change)
  if ((openStreams.get(name) ?? 0) >= MAX_STREAMS_PER_LOGIN)
    throw RequestRefused.because(
      429,
      'too_many_requests',
      `A login may have ${MAX_STREAMS_PER_LOGIN} streams.`,
    )

  const end = new AbortController()
  const onDrain = () =>
    end.abort(new CtlError('endpoint_unreachable', 'The server is stopping. Subscribe again.'))
  // The node shows the user as online meanwhile, so a client that closes its side has left.
  const onDeparture = () => end.abort(new CtlError('cancelled', 'The client has closed the connection.'))
  const { socket } = response.req
  draining.addEventListener('abort', onDrain)
  socket.once('end', onDeparture).once('close', onDeparture)
  if (draining.aborted) onDrain()
  if (socket.destroyed || socket.readableEnded) onDeparture()
  count(1)
  try {
    const opened = await site.plane.subscribe(request, origin, end.signal)
    if (opened.events) await relayEvents(site, origin, opened.events, response, end)
    else sendJson(response, 200, opened.response)
  } finally {
    count(-1)
    draining.removeEventListener('abort', onDrain)
    socket.off('end', onDeparture).off('close', onDeparture)
    end.abort()
  }
}
