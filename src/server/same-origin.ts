import type { IncomingMessage } from 'node:http'
import { RequestRefused } from '../plane/request-errors'

/** A browser would send its stored login along with a request that another site has made. */
export function checkSameOrigin({ headers }: IncomingMessage, publicUrl?: string): void {
  const { origin, host, 'sec-fetch-site': site = 'none' } = headers
  const isOwn =
    origin === undefined ||
    origin.replace(/^https?:\/\//, '') === host ||
    `${publicUrl}/`.startsWith(`${origin}/`)
  if (!isOwn || (site !== 'none' && site !== 'same-origin')) {
    throw RequestRefused.because(403, 'cross_origin', 'A page on another origin may not use this API.')
  }
}
