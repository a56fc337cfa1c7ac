import { once } from 'node:events'
import { request } from 'node:http'
import { atCleanup } from './cleanup'
import { basic } from './http'
import { waitFor } from './processes'

/** Subscribes as a node's clients do. `text` grows as the answer comes. */
export async function openEvents(url, query, { login = 'admin:secret', variables = {} } = {}) {
  const search = new URLSearchParams({ query, variables: JSON.stringify(variables) })
  const headers = { accept: 'text/event-stream', ...(login && { authorization: basic(login) }) }
  const outgoing = request(`${url}/sse?${search}`, { headers, agent: false }).end()
  const [response] = await once(outgoing, 'response')
  atCleanup(() => outgoing.destroy())
  const stream = {
    status: response.statusCode,
    headers: response.headers,
    text: '',
    ended: new Promise((resolve) => response.on('close', resolve)),
    events: () => [...stream.text.matchAll(/^data: (.*)\n\n/gm)].map(([, data]) => JSON.parse(data)),
    until: (count) =>
      waitFor(`${count} events`, () => stream.events().length >= count && stream.events(), 20_000),
    close() {
      outgoing.destroy()
      return stream
    },
  }
  response.on('error', () => {})
  response.setEncoding('utf8').on('data', (chunk) => {
    stream.text += chunk
  })
  if (response.headers['content-type'] !== 'text/event-stream') await stream.ended
  return stream
}
