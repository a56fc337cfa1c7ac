import { text } from 'node:stream/consumers'
import { buildClientSchema, execute, GraphQLError, parse, validate } from 'graphql'
import { fixtureJson } from './fixtures'
import { basic, listen } from './http'

const introspection = fixtureJson('recorded/admin-introspection.json')
export const nodeSchema = buildClientSchema(introspection.data ?? introspection)

export const nodeError = (code, message = code) => new GraphQLError(message, { extensions: { code } })

function codeFor({ message }) {
  if (message.startsWith('Cannot query field')) return 'unknown_field'
  if (message.startsWith('Unknown type')) return 'type_not_found'
  return message.startsWith('Unknown argument') ? 'excess_args' : 'type_mismatch'
}

/**
 * A MongooseIM 6.3.3 node's admin API: the recorded schema, and as strict as recorded/http.jsonl.
 * `topics` has the answers, as in `{ account: { countUsers: (args) => 3 } }`. Set `fault` to take over
 * the requests for which it gives true. `streams` are the open subscriptions.
 */
export async function startNode(
  topics = {},
  { hostHeader, login = 'admin:secret', schema = nodeSchema, ...options } = {},
) {
  const calls = []
  const node = { calls, schema, streams: new Set(), fault: undefined }
  const topicOf = (type) =>
    [node.schema.getQueryType(), node.schema.getMutationType(), node.schema.getSubscriptionType()]
      .flatMap((root) => Object.values(root.getFields()))
      .find((field) => field.type === type).name
  const fieldResolver = (parent, args, _context, { fieldName, path, parentType }) => {
    if (/.Admin(Query|Mutation|Subscription)$/.test(parentType.name))
      calls.push({ name: `${topicOf(parentType)}.${fieldName}`, args: { ...args } })
    const value = path.prev
      ? parent[fieldName]
      : ({ checkAuth: { authStatus: 'AUTHORIZED' }, ...topics }[fieldName] ?? {})
    return typeof value === 'function' ? value({ ...args }) : value
  }

  const origin = await listen(async (request, response) => {
    const { headers } = request
    const empty = (status) => response.writeHead(status).end()
    const refuse = (status, code, message = code) =>
      response.writeHead(status).end(JSON.stringify({ errors: [{ message, extensions: { code } }] }))
    if (hostHeader && headers.host.replace(/:\d+$/, '') !== hostHeader) return empty(400)
    const { pathname, searchParams } = new URL(request.url, 'http://node')
    const isStream = pathname === '/api/graphql/sse'
    if (request.url !== '/api/graphql' && !isStream) return empty(404)
    if (request.method !== (isStream ? 'GET' : 'POST')) return empty(405)
    if (headers.authorization && headers.authorization !== basic(login))
      return refuse(401, 'wrong_credentials')
    if (!isStream && headers.accept && !/application\/json|\*\/\*/.test(headers.accept)) return empty(406)
    if (!isStream && headers['content-type'] !== 'application/json') return empty(415)

    const { query, variables, operationName } = isStream
      ? { query: searchParams.get('query'), variables: JSON.parse(searchParams.get('variables')) }
      : JSON.parse(await text(request))
    if (node.fault?.(query, response)) return
    if (operationName === null) return refuse(400, 'operation_not_found')
    const document = parse(query)
    const [mistake] = validate(node.schema, document)
    if (mistake) return refuse(400, codeFor(mistake), mistake.message)
    if (!headers.authorization && !/__schema|__type|checkAuth/.test(query))
      return refuse(401, 'no_permissions')
    if (/__schema/.test(query)) calls.push({ name: '__schema' })
    async function run(resolver) {
      const { errors, data } = await execute({
        schema: node.schema,
        document,
        variableValues: variables,
        operationName,
        fieldResolver: resolver,
      })
      // A node's errors have no locations.
      return { errors: errors?.map(({ path, message, extensions }) => ({ path, message, extensions })), data }
    }
    const result = await run(fieldResolver)
    if (isStream && !result.errors) return openStream(node.streams, response, run)
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(result))
  }, options)
  return Object.assign(node, { url: `${origin}/api/graphql`, port: Number(new URL(origin).port) })
}

/** In the form of recorded/subscription-sse.json. */
function openStream(streams, response, run) {
  let id = 0
  const stream = {
    response,
    async deliver(message) {
      const event = await run((parent, _args, _context, { fieldName, path }) =>
        path.prev?.prev ? parent[fieldName] : message,
      )
      response.write(`id: ${++id}\ndata: ${JSON.stringify(event)}\n\n`)
    },
  }
  streams.add(stream)
  response.on('close', () => streams.delete(stream))
  response.writeHead(200, { 'cache-control': 'no-cache', 'content-type': 'text/event-stream' }).flushHeaders()
}

export const startHangingNode = async () => ({ url: `${await listen(() => {})}/api/graphql` })
