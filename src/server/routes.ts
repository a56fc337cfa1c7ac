import type { IncomingMessage, ServerResponse } from 'node:http'
import { UPLOADS_PATH } from '../backends/upload-store/file-store'
import type { Caller } from '../deployment/call'
import { isAllowedBy, METRICS } from '../deployment/command-names'
import { RequestRefused } from '../plane/request-errors'
import { API_PATH } from '../support/net/urls'
import { guarded, serveApi } from './api-route'
import { SESSION_PATH } from './console/cookie'
import { isConsolePath, serveConsole } from './console/pages'
import { serveSession } from './console/session-route'
import { ASSETS_PATH, sendGraphiqlAsset } from './graphiql'
import { sendError, sendJson } from './respond'
import { originOf, type Site } from './site'
import { serveUpload } from './upload-route'

const READY_TIMEOUT_MS = 2000

async function readiness({ draining, audit, plane: { deployment } }: Site): Promise<string> {
  if (draining.aborted) return 'draining'
  if (!(await audit.isWritable())) return 'audit_unwritable'
  if (!deployment.hasDatabase()) return 'ok'
  const asked = deployment
    .allDatabases()
    .then((databases) =>
      Promise.all(databases.map((database) => database.withPatience({ timeoutMs: READY_TIMEOUT_MS }).ping())),
    )
  return asked.then(
    () => 'ok',
    () => 'database_unreachable',
  )
}

function mayReadMetrics(caller: Caller): boolean {
  return (
    caller.role === 'monitor' || (caller.role === 'admin' && isAllowedBy(caller.allowed ?? ['*'], METRICS))
  )
}

function serveMetrics(site: Site, request: IncomingMessage, response: ServerResponse): Promise<void> {
  return guarded(site, request, response, async (origin) => {
    if (!mayReadMetrics(origin.caller)) {
      throw RequestRefused.because(401, 'no_permissions', "Metrics need the read-only login, or the admin's.")
    }
    const text = await site.metrics.text({ ...origin, deployment: site.plane.deployment, warn() {} })
    response.writeHead(200, { 'content-type': site.metrics.contentType }).end(text)
  })
}

export async function route(site: Site, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const [path = '', search = ''] = (request.url ?? '').split(/\?(.*)/s)
  const isStreamPath = path === `${API_PATH}/sse`
  if (path === API_PATH || isStreamPath) return serveApi(site, { search, isStreamPath }, request, response)
  if (path === SESSION_PATH) return serveSession(site, request, response)
  if (isConsolePath(path)) return serveConsole(path, request, response)
  if (path === '/metrics') return serveMetrics(site, request, response)
  if (path === '/healthz') {
    // The name is only confirmed, never told.
    const { nodeName } = site.identity
    return sendJson(response, 200, {
      status: 'ok',
      node: new URLSearchParams(search).get('node') === nodeName ? nodeName : undefined,
    })
  }
  if (path === '/readyz') {
    const status = await readiness(site)
    return sendJson(response, status === 'ok' ? 200 : 503, { status })
  }
  if (site.store && path.startsWith(`${UPLOADS_PATH}/`))
    return serveUpload(site.store, originOf(site, request), request, response)
  if (path.startsWith(ASSETS_PATH) && (await sendGraphiqlAsset(path.slice(ASSETS_PATH.length), response)))
    return
  sendError(
    response,
    404,
    'not_found',
    `There is nothing here. The API is at ${API_PATH}, and the console at /console.`,
  )
}
