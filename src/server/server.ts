import { setMaxListeners } from 'node:events'
import { statSync } from 'node:fs'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { FileStore } from '../backends/upload-store/file-store'
import type { Deployment } from '../deployment/deployment'
import { ControlPlane } from '../plane/control-plane'
import { AuditLog } from '../support/audit-log'
import { CtlError } from '../support/errors'
import { log, logException } from '../support/log'
import { API_PATH, parseHttpUrl } from '../support/net/urls'
import { nodeNameFor } from '../topics/cets/own-cluster'
import { Authenticator } from './authenticate'
import { type BackgroundTask, startTasks } from './background'
import { Sessions } from './console/sessions'
import { Lane } from './lane'
import { drain, type ListenOptions, listen } from './listener'
import { readLogins } from './logins'
import { joinOwnCluster } from './membership'
import { Metrics } from './metrics'
import { sendError } from './respond'
import { route } from './routes'
import type { Site } from './site'

export interface ServerOptions extends ListenOptions {
  fileDir?: string
  publicUrl?: string
  /** The file of named logins. */
  logins?: string
  /** Started once the server listens, and stopped when it drains. */
  tasks?: BackgroundTask[]
}

export interface RunningServer {
  url: string
  login: { username: string; source: string }
  stop(): Promise<void>
}

const INTERNAL_ERROR = 'Internal error. The log of `ctl serve` has the details.'

function onException(error: unknown): string {
  logException('resolver_exception', error)
  return INTERNAL_ERROR
}

function answerFailure(error: unknown, request: IncomingMessage, response: ServerResponse): void {
  if (response.destroyed || request.socket?.destroyed) return
  // Such as a database that is down while a domain admin logs in. The caller is not known to be trusted yet.
  if (error instanceof CtlError)
    log('error', 'request_failed', { text: error.message, ip: request.socket?.remoteAddress, code: 503 })
  else logException('request_exception', error)
  if (response.headersSent) response.destroy()
  else if (error instanceof CtlError)
    sendError(response, 503, error.code, 'The server cannot answer now. Its log has the cause.')
  else sendError(response, 500, 'internal_server_error', INTERNAL_ERROR)
}

export async function startServer(deployment: Deployment, options: ServerOptions): Promise<RunningServer> {
  const { fileDir: fileDirectory } = options
  if (fileDirectory && !statSync(fileDirectory, { throwIfNoEntry: false })?.isDirectory()) {
    throw new CtlError('file_not_found', `--fileDir ${fileDirectory} is not a directory.`)
  }
  const logins = readLogins(deployment, options.logins)
  const metrics = new Metrics()
  const audit = deployment.options.auditLog
    ? AuditLog.inFile(deployment.options.auditLog)
    : AuditLog.onStderr()
  const authenticator = new Authenticator(deployment, logins)
  const parts = {
    plane: new ControlPlane(deployment, {
      onException,
      audit: (entry) => audit.write(entry),
      observe: (command) => metrics.observe(command),
    }),
    // Callers without a login get a fifth of the time at most.
    anonymousWork: new Lane((workedMs) => 4 * workedMs),
    authenticator,
    sessions: new Sessions(authenticator, process.env.CTL_SESSION_KEY || logins.admin.password),
    store: deployment.config ? undefined : FileStore.in(deployment.home),
    publicUrl: options.publicUrl && parseHttpUrl('--publicUrl', options.publicUrl).href.replace(/\/$/, ''),
  }

  const { server, port, origin } = await listen(options)
  const drainStart = new AbortController()
  setMaxListeners(0, drainStart.signal)
  const site: Site = {
    ...parts,
    metrics,
    audit,
    fileDirectory,
    identity: { nodeName: nodeNameFor(port), origin },
    draining: drainStart.signal,
    openStreams: new Map(),
  }
  server.on('request', (request, response) => {
    // A client that keeps a connection busy would otherwise hold up the drain.
    if (site.draining.aborted) response.setHeader('connection', 'close')
    route(site, request, response).catch((error) => answerFailure(error, request, response))
  })

  try {
    const leave = deployment.config ? undefined : await joinOwnCluster(deployment, site.identity)
    log('notice', 'server_started', { text: `Listening at ${origin}${API_PATH}` })
    const tasks = [...(options.tasks ?? []), ...(logins.named ? [logins.named.watch] : [])]
    const tasksEnded = startTasks(tasks, {
      plane: site.plane,
      registry: metrics.registry,
      audit,
      signal: site.draining,
    })
    return {
      url: `${origin}${API_PATH}`,
      login: { username: logins.admin.username, source: logins.admin.source },
      async stop() {
        drainStart.abort()
        log('notice', 'drain_started', {})
        await Promise.all([drain(server), tasksEnded()])
        await leave?.()
        log('notice', 'server_stopped', {})
      },
    }
  } catch (error) {
    await drain(server)
    throw error
  }
}
