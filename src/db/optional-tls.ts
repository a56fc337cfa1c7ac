import type { ConnectionOptions } from 'node:tls'
import { tlsOptions } from '../net/tls'
import { CtlError, messageOf } from '../support/errors'
import { describeAddress, type ServerAddress } from './address'

interface Pool<Client> {
  connect(): Promise<Client>
  end(): Promise<void>
}

/** A pool that uses TLS as the address asks, and the clear only if that is allowed and the server has none. */
export function poolWithTls<Client>(
  address: ServerAddress,
  createPool: (tls: ConnectionOptions | undefined) => Pool<Client>,
): Pool<Client> {
  const first = createPool(address.tls && tlsOptions(address.tls, address.host))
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
        clear ??= createPool(undefined)
        return clear.connect()
      }
    },
    async end() {
      await Promise.allSettled([first.end(), clear?.end()])
    },
  }
}
