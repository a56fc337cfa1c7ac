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
 * `topics` has the answers, as in `{ account: { countUsers: (args) => 3 } }`.
 */
export async function startNode(topics = {}, { hostHeader, login = 'admin:secret', ...options } = {}) {
  const calls = []
  const fieldResolver = (parent, args, _context, { fieldName, path }) => {
    if (path.prev && !path.prev.prev && path.prev.key !== 'checkAuth')
      calls.push({ name: `${path.prev.key}.${fieldName}`, args: { ...args } })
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
    if (request.url !== '/api/graphql') return empty(404)
    if (request.method !== 'POST') return empty(405)
    if (headers.authorization && headers.authorization !== basic(login))
      return refuse(401, 'wrong_credentials')
    if (headers.accept && !/application\/json|\*\/\*/.test(headers.accept)) return empty(406)
    if (headers['content-type'] !== 'application/json') return empty(415)

    const { query, variables, operationName } = JSON.parse(await text(request))
    if (operationName === null) return refuse(400, 'operation_not_found')
    const document = parse(query)
    const [mistake] = validate(nodeSchema, document)
    if (mistake) return refuse(400, codeFor(mistake), mistake.message)
    if (!headers.authorization && !/__schema|__type|checkAuth/.test(query))
      return refuse(401, 'no_permissions')
    if (/__schema/.test(query)) calls.push({ name: '__schema' })
    const result = await execute({
      schema: nodeSchema,
      document,
      variableValues: variables,
      operationName,
      fieldResolver,
    })
    // A node's errors have no locations.
    result.errors &&= result.errors.map(({ path, message, extensions }) => ({ path, message, extensions }))
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(result))
  }, options)
  return { url: `${origin}/api/graphql`, port: Number(new URL(origin).port), calls }
}

export const startHangingNode = async () => ({ url: `${await listen(() => {})}/api/graphql` })
