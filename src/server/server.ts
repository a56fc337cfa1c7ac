import { once } from 'node:events'
import { createServer, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { hostname } from 'node:os'
import { nodeNameFor } from '../cets/own-cluster'
import type { Deployment } from '../deployment/deployment'
import { API_PATH, hostInUrl } from '../net/urls'
import { ControlPlane } from '../plane/control-plane'
import { CtlError, reasonOf } from '../support/errors'
import { FileStore } from '../upload/file-store'
import { adminLogin } from './admin-login'
import { log, logException } from './log'
import { joinOwnCluster } from './membership'
import { sendError } from './respond'
import { route, type Site } from './routes'

export interface ServerOptions {
  host: string
  port: number
  fileDir?: string
}

export interface RunningServer {
  url: string
  login: { username: string; source: string }
  stop(): Promise<void>
}

const DRAIN_TIMEOUT_MS = 10_000
const INTERNAL_ERROR = 'Internal error. The log of `ctl serve` has the details.'

export async function startServer(deployment: Deployment, options: ServerOptions): Promise<RunningServer> {
  const admin = adminLogin(deployment)
  const store = deployment.config ? undefined : FileStore.in(deployment.home)
  const plane = new ControlPlane(deployment, {
    onException(error) {
      logException('resolver_exception', error)
      return INTERNAL_ERROR
    },
  })
  const server = createServer()
  const port = await listen(server, options)
  const host = ['0.0.0.0', '::'].includes(options.host) ? hostname() : hostInUrl(options.host)
  const identity = { nodeName: nodeNameFor(port), origin: `http://${host}:${port}` }
  const site: Site = { plane, admin, identity, store, fileDirectory: options.fileDir }
  server.on('request', (request, response) =>
    route(site, request, response).catch((error) => {
      if (response.destroyed || request.socket?.destroyed) return
      logException('request_exception', error)
      if (response.headersSent) response.destroy()
      else sendError(response, 500, 'internal_server_error', INTERNAL_ERROR)
    }),
  )

  try {
    const leave = deployment.config ? undefined : await joinOwnCluster(deployment, identity)
    const url = `${identity.origin}${API_PATH}`
    log('notice', 'server_started', { text: `Listening at ${url}` })
    return {
      url,
      login: { username: admin.username, source: admin.source },
      async stop() {
        await drain(server)
        await leave?.()
        log('notice', 'server_stopped', {})
      },
    }
  } catch (error) {
    await drain(server)
    throw error
  }
}

async function listen(server: Server, { host, port }: ServerOptions): Promise<number> {
  try {
    await once(server.listen(port, host), 'listening')
  } catch (error) {
    throw new CtlError(
      'cannot_listen',
      `Cannot listen on ${host}, port ${port}: ${reasonOf(error)}. See --port.`,
    )
  }
  return (server.address() as AddressInfo).port
}

/** Lets the requests under way finish. */
async function drain(server: Server): Promise<void> {
  const closeIdle = setInterval(() => server.closeIdleConnections(), 50)
  const giveUp = setTimeout(() => server.closeAllConnections(), DRAIN_TIMEOUT_MS)
  await once(server.close(), 'close')
  clearInterval(closeIdle)
  clearTimeout(giveUp)
}
