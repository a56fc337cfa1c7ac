import type { IncomingMessage } from 'node:http'
import type { FileStore } from '../backends/upload-store/file-store'
import type { Call } from '../deployment/call'
import type { ServerIdentity } from '../deployment/local-servers'
import type { ControlPlane } from '../plane/control-plane'
import type { AuditLog } from '../support/audit-log'
import { rememberLast } from '../support/remember'
import type { Authenticator } from './authenticate'
import type { Lane } from './lane'
import type { Metrics } from './metrics'

/** What the routes of a running server share. */
export interface Site {
  plane: ControlPlane
  authenticator: Authenticator
  metrics: Metrics
  audit: AuditLog
  anonymousWork: Lane
  identity: ServerIdentity
  publicUrl?: string
  fileDirectory?: string
  /** Absent when a config file names a bucket instead. */
  store?: FileStore
  /** Aborts when the server starts to stop. */
  draining: AbortSignal
  /** How many subscriptions each login has. */
  openStreams: Map<string | undefined, number>
}

const isValidHost = rememberLast(
  (host: string) => /^[\w.:[\]-]+$/.test(host) && URL.canParse(`http://${host}`),
)

/** Where the client reaches us, for the URLs that we give it. */
export function originOf({ identity, publicUrl }: Site, { headers: { host = '' } }: IncomingMessage): string {
  const origin = `${identity.origin.startsWith('https') ? 'https' : 'http'}://${host}`
  return publicUrl ?? (isValidHost(host) ? origin : identity.origin)
}

export function serverContext(site: Site, request: IncomingMessage): NonNullable<Call['server']> {
  const { identity, publicUrl, fileDirectory } = site
  const ip = request.socket?.remoteAddress
  return {
    nodeName: identity.nodeName,
    ip,
    origin: originOf(site, request),
    ownOrigin: publicUrl ?? identity.origin,
    fileDirectory,
  }
}
