import type { IncomingMessage } from 'node:http'
import type { FileStore } from '../backends/upload-store/file-store'
import type { Call, Caller } from '../deployment/call'
import type { ServerIdentity } from '../deployment/local-servers'
import type { ControlPlane } from '../plane/control-plane'
import type { AuditLog } from '../support/audit-log'
import { rememberLast } from '../support/remember'
import type { Authenticator } from './authenticate'
import { isFromConsole } from './console/cookie'
import type { Sessions } from './console/sessions'
import type { Lane } from './lane'
import type { Metrics } from './metrics'

/** What the routes of a running server share. */
export interface Site {
  plane: ControlPlane
  authenticator: Authenticator
  sessions: Sessions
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

/** The console's requests count by their cookie alone: a browser adds the login that GraphiQL was given, too. */
export function identifyCaller({ authenticator, sessions }: Site, request: IncomingMessage): Promise<Caller> {
  return isFromConsole(request)
    ? sessions.identify(request)
    : authenticator.identify(request.headers.authorization, request.socket?.remoteAddress)
}
