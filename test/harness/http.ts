import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { atCleanup } from './cleanup'

/** Unlike fetch, sends exactly these headers. */
export async function http(url, { method = 'GET', headers = {}, body } = {}) {
  const [response] = await once(request(url, { method, headers, agent: false }).end(body), 'response')
  const bytes = await buffer(response)
  const text = bytes.toString()
  return {
    status: response.statusCode,
    headers: response.headers,
    bytes,
    text,
    json: text.startsWith('{') && JSON.parse(text),
  }
}

export const basic = (login) => `Basic ${Buffer.from(login).toString('base64')}`

export function post(url, query, { login = 'admin:secret', variables, headers } = {}) {
  return http(url, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      ...(login && { authorization: basic(login) }),
      ...headers,
    },
    body: JSON.stringify({ query, variables }),
  })
}

/** Gives the origin of a server on loopback. */
export async function listen(handler, { host = '127.0.0.1', port = 0, server = createServer() } = {}) {
  await once(server.on('request', handler).listen(port, host), 'listening')
  atCleanup(() => server.close().closeAllConnections())
  return `http://${host.includes(':') ? `[${host}]` : host}:${server.address().port}`
}

export function upload({ putUrl, headers }, body, overrides = {}) {
  const listed = Object.fromEntries(headers.map(({ name, value }) => [name, value]))
  return http(putUrl, { method: 'PUT', headers: { ...listed, ...overrides }, body })
}
