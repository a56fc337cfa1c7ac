import type { IncomingMessage, ServerResponse } from 'node:http'
import type { ServerIdentity } from '../deployment/local-servers'
import { API_PATH } from '../net/urls'
import { FOR_NODE_HEADER } from '../nodes/admin-api'
import type { ControlPlane } from '../plane/control-plane'
import { RequestRefused } from '../plane/request-errors'
import type { Credentials } from '../support/credentials'
import { type FileStore, UPLOADS_PATH } from '../upload/file-store'
import { authenticate } from './authenticate'
import { MAX_ANONYMOUS_BODY_BYTES, MAX_BODY_BYTES, readApiRequest } from './read-request'
import { sendError, sendJson } from './respond'
import { serveUpload } from './upload-route'

export interface Site {
  plane: ControlPlane
  admin: Credentials
  identity: ServerIdentity
  /** Absent when a config file names a bucket instead. */
  store?: FileStore
  fileDirectory?: string
}

export async function route(site: Site, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const [path = '', search = ''] = (request.url ?? '').split(/\?(.*)/s)
  if (path === API_PATH) return serveApi(site, search, request, response)
  if (path === '/healthz') {
    // The name is only confirmed, never told.
    const { nodeName } = site.identity
    const node = new URLSearchParams(search).get('node') === nodeName ? nodeName : undefined
    return sendJson(response, 200, { status: 'ok', node })
  }
  if (site.store && path.startsWith(`${UPLOADS_PATH}/`)) {
    return serveUpload(site.store, originOf(site, request), request, response)
  }
  sendError(response, 404, 'not_found', `There is nothing here. The API is at ${API_PATH}.`)
}

function originOf({ identity }: Site, { headers }: IncomingMessage): string {
  const origin = `http://${headers.host}`
  return /^[\w.:[\]-]+$/.test(headers.host ?? '') && URL.canParse(origin) ? origin : identity.origin
}

async function serveApi(
  site: Site,
  search: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (request.method !== 'GET' && request.method !== 'POST') {
    return sendError(response, 405, 'method_not_allowed', 'Use GET or POST.', { allow: 'GET, POST' })
  }
  if (request.headers[FOR_NODE_HEADER]) {
    return sendError(response, 421, 'not_a_node', 'This is `ctl serve`, not a MongooseIM node.')
  }
  try {
    const caller = authenticate(request.headers.authorization, site.admin)
    const maxBytes = caller.role === 'anonymous' ? MAX_ANONYMOUS_BODY_BYTES : MAX_BODY_BYTES
    const server = {
      nodeName: site.identity.nodeName,
      origin: originOf(site, request),
      ownOrigin: site.identity.origin,
      fileDirectory: site.fileDirectory,
    }
    const answer = await site.plane.answer(await readApiRequest(request, search, maxBytes), {
      caller,
      server,
    })
    sendJson(response, answer.status, answer.response)
  } catch (error) {
    if (!(error instanceof RequestRefused)) throw error
    sendJson(response, error.status, { errors: error.errors })
  }
}
