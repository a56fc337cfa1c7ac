import { setMaxListeners } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Deployment } from '../deployment/deployment'

const KNOCK_EVERY_MS = 500

interface Visit {
  deployment: Deployment
  response: ServerResponse
}

const visits = new WeakMap<Socket, Visit>()

/**
 * A client that has left looks like one that has only closed its side, and still wants the answer. So the
 * wait is filled with "102 Processing", which a client passes over and a closed socket refuses.
 */
function knockWhileSilent(socket: Socket, visit: Visit): void {
  const timer = setInterval(() => {
    const { response } = visit
    if (!response.headersSent && response.req.httpVersion === '1.1') response.writeProcessing()
  }, KNOCK_EVERY_MS)
  socket.once('close', () => clearInterval(timer))
}

/** The deployment for the queries on this connection. Their statements are cancelled when it closes. */
export function untilDeparture(
  whole: Deployment,
  { socket }: IncomingMessage,
  response: ServerResponse,
): Deployment {
  const known = visits.get(socket)
  if (known) return Object.assign(known, { response }).deployment

  const departure = new AbortController()
  setMaxListeners(0, departure.signal)
  const visit = { deployment: whole.until(departure.signal), response }
  visits.set(socket, visit)
  socket.once('close', () => departure.abort())
  if (socket.destroyed) departure.abort()
  else if (socket.readableEnded) knockWhileSilent(socket, visit)
  else socket.once('end', () => knockWhileSilent(socket, visit))
  return visit.deployment
}
