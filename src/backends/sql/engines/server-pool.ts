import type { Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { ConnectionOptions } from 'node:tls'
import { describeAddress, type ServerAddress } from '../../../formats/config/database-address'
import { CtlError, messageOf } from '../../../support/errors'
import { tlsOptions } from '../../../support/net/tls'

interface Pool<Client> {
  connect(): Promise<Client>
  end(): Promise<void>
}

const GOODBYE_TIMEOUT_MS = 1500

/**
 * A pool that uses TLS as the address asks, and the clear only if that is allowed and the server has none.
 * `createPool` must give each of its sockets to `keep`, so that a silent server cannot hold up the end.
 */
export function serverPool<Client>(
  address: ServerAddress,
  createPool: (tls: ConnectionOptions | undefined, keep: (socket: Socket) => Socket) => Pool<Client>,
): Pool<Client> {
  const sockets = new Set<Socket>()
  function keep(socket: Socket): Socket {
    sockets.add(socket)
    return socket.once('close', () => sockets.delete(socket))
  }
  const first = createPool(address.tls && tlsOptions(address.tls, address.host), keep)
  let clear: Pool<Client> | undefined
  return {
    async connect() {
      if (clear) return clear.connect()
      try {
        return await first.connect()
      } catch (error) {
        if (!/does not support (SSL|secure)/.test(messageOf(error))) throw error
        if (address.tls?.required) {
          const message = `TLS is required, but ${describeAddress(address)} does not offer it.`
          throw new CtlError('database_unreachable', message)
        }
        clear ??= createPool(undefined, keep)
        return clear.connect()
      }
    },
    async end() {
      const ended = Promise.allSettled([first.end(), clear?.end()])
      await Promise.race([ended, sleep(GOODBYE_TIMEOUT_MS, undefined, { ref: false })])
      for (const socket of sockets) socket.unref()
    },
  }
}
