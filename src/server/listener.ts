import { once } from 'node:events'
import { createServer, type Server } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import type { AddressInfo, Socket } from 'node:net'
import { hostname } from 'node:os'
import { CtlError, reasonOf } from '../support/errors'
import { readBytes } from '../support/files'
import { hostInUrl } from '../support/net/urls'

export interface ListenOptions {
  host: string
  port: number
  tlsCert?: string
  tlsKey?: string
}

const DRAIN_TIMEOUT_MS = 25_000

function createListener({ tlsCert, tlsKey }: ListenOptions): Server {
  if (!tlsCert) return createServer()
  const [cert, key] = [readBytes(tlsCert), readBytes(tlsKey ?? tlsCert)]
  try {
    return createSecureServer({ cert, key })
  } catch (error) {
    throw new CtlError(
      'invalid_certificate',
      `--tlsCert and --tlsKey must be a certificate and its key, in PEM: ${reasonOf(error)}.`,
    )
  }
}

/** A client may close its side once it has sent the request, as `nc -N` does, and still wants the answer. */
function allowHalfOpen(server: Server): Server {
  // A TLS socket gets it only after the handshake, so that one abandoned before still closes at once.
  server.on('secureConnection', (socket: Socket) => {
    socket.allowHalfOpen = true
  })
  return Object.assign(server, { httpAllowHalfOpen: true })
}

export async function listen(
  options: ListenOptions,
): Promise<{ server: Server; port: number; origin: string }> {
  const server = allowHalfOpen(createListener(options))
  try {
    await once(server.listen(options.port, options.host), 'listening')
  } catch (error) {
    throw new CtlError(
      'cannot_listen',
      `Cannot listen on ${options.host}, port ${options.port}: ${reasonOf(error)}. See --port.`,
    )
  }
  const { port } = server.address() as AddressInfo
  const host = ['0.0.0.0', '::'].includes(options.host) ? hostname() : hostInUrl(options.host)
  return { server, port, origin: `${options.tlsCert ? 'https' : 'http'}://${host}:${port}` }
}

/** Takes no new connection, and lets the requests under way finish. */
export async function drain(server: Server): Promise<void> {
  const closeIdle = setInterval(() => server.closeIdleConnections(), 50)
  const giveUp = setTimeout(() => server.closeAllConnections(), DRAIN_TIMEOUT_MS)
  await once(server.close(), 'close')
  clearInterval(closeIdle)
  clearTimeout(giveUp)
}
