import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Caller } from '../deployment/call'
import { FOR_NODE_HEADER } from '../deployment/nodes/admin-api'
import { auditEntry } from '../plane/audit'
import type { Origin } from '../plane/control-plane'
import { RequestRefused } from '../plane/request-errors'
import { WrongCredentials } from './authenticate'
import { untilDeparture } from './departure'
import { gather } from './gather'
import { sendGraphiqlPage } from './graphiql'
import { answerType, GRAPHQL_TYPE, headersFor, JSON_TYPE, STREAM_TYPE } from './media-type'
import { MAX_ANONYMOUS_BODY_BYTES, MAX_BODY_BYTES, readApiRequest } from './read-request'
import { sendJson } from './respond'
import { checkSameOrigin } from './same-origin'
import { identifyCaller, type Site, serverContext } from './site'
import { serveStream } from './stream-route'

const wantsPage = ({ method, headers }: IncomingMessage): boolean =>
  method === 'GET' && Boolean(headers.accept?.startsWith('text/html'))

/** Runs `work` for an identified caller. Every refusal on the way is answered, counted and audited here. */
export async function guarded(
  site: Site,
  request: IncomingMessage,
  response: ServerResponse,
  work: (origin: Origin) => Promise<void>,
  identify = identifyCaller,
): Promise<void> {
  const startedAt = performance.now()
  const server = serverContext(site, request)
  let caller: Caller = { role: 'anonymous' }
  try {
    checkSameOrigin(request, site.publicUrl)
    if (request.headers[FOR_NODE_HEADER])
      throw RequestRefused.because(421, 'not_a_node', 'This is `ctl serve`, not a MongooseIM node.')
    caller = await identify(site, request)
    await work({ caller, server })
  } catch (refusal) {
    if (!(refusal instanceof RequestRefused)) throw refusal
    const { errors, attempt } = refusal
    const type = answerType(request.headers.accept)
    // The newer type has no 200 without data.
    const status = type === GRAPHQL_TYPE && refusal.status === 200 ? 400 : refusal.status
    const outcome = errors[0]?.extensions?.code ?? ''
    const duration = Math.round(performance.now() - startedAt)
    const login = refusal instanceof WrongCredentials && { user: refusal.login }
    site.metrics.refused(outcome)
    const { deployment } = site.plane
    const entry = auditEntry(
      { caller, server, deployment },
      { what: 'request_refused', outcome, duration, ...attempt },
    )
    // Nothing was done, so the refusal stands without its line.
    await site.audit
      .write({ ...entry, path: request.url?.split('?')[0], code: status, ...login })
      .catch(() => {})
    sendJson(
      response,
      status,
      { errors },
      {
        ...headersFor(type),
        ...(status === 401 &&
          wantsPage(request) && { 'www-authenticate': 'Basic realm="ctl", charset="UTF-8"' }),
        ...(status === 429 && { 'retry-after': '2' }),
        ...(status === 405 && { allow: 'GET, POST' }),
      },
    )
  }
}

export async function serveApi(
  site: Site,
  { search, isStreamPath }: { search: string; isStreamPath: boolean },
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  await gather()
  await guarded(site, request, response, async (origin) => {
    const { method, headers } = request
    const { role } = origin.caller
    if (method !== 'GET' && method !== 'POST')
      throw RequestRefused.because(405, 'method_not_allowed', 'Use GET or POST.')

    if (wantsPage(request) && !isStreamPath) {
      if (role === 'anonymous') throw RequestRefused.because(401, 'no_permissions', 'GraphiQL needs a login.')
      return sendGraphiqlPage(response)
    }
    const type = isStreamPath ? STREAM_TYPE : answerType(headers.accept)
    if (!type)
      throw RequestRefused.because(406, 'not_acceptable', `Answers are ${JSON_TYPE} or ${GRAPHQL_TYPE}.`)
    const maxBytes = role === 'anonymous' || role === 'monitor' ? MAX_ANONYMOUS_BODY_BYTES : MAX_BODY_BYTES
    const apiRequest = await readApiRequest(request, search, maxBytes)
    const { plane, anonymousWork } = site
    const answer = async () => {
      if (type === STREAM_TYPE) return serveStream(site, apiRequest, origin, response)
      const departing = untilDeparture(plane.deployment, request, response)
      sendJson(response, 200, await plane.answer(apiRequest, origin, departing), headersFor(type))
    }
    await (role === 'anonymous' ? anonymousWork.run(answer) : answer())
  })
}
