// A subscription as a node serves it: a GET below the API's path, answered with server-sent events.
import type { IncomingMessage } from 'node:http'
import { createParser } from 'eventsource-parser'
import { CtlError } from '../../support/errors'
import { sendRequest } from '../../support/net/http-client'
import { type DocumentRequest, parseResponse } from './client'
import { type Endpoint, graphqlIn, loginHeaders } from './http-transport'
import type { ApiResponse } from './response'

/** The events, or the answer that came in their place. The events never end without an error. */
export type Subscription =
  { events: AsyncIterable<ApiResponse>; warnings?: string[] } | { events?: undefined; response: ApiResponse }

export type SubscriptionRequest = Omit<DocumentRequest, 'kind'>

const MAX_EVENT_CHARACTERS = 2 ** 26

async function* eventsIn(stream: IncomingMessage, url: URL): AsyncGenerator<ApiResponse> {
  const arrived: string[] = []
  const parser = createParser({
    maxBufferSize: MAX_EVENT_CHARACTERS,
    onEvent: ({ data }) => arrived.push(data),
  })
  try {
    for await (const chunk of stream.setEncoding('utf8')) {
      parser.feed(chunk)
      yield* arrived.splice(0).map(parseResponse)
    }
  } catch (error) {
    // A connection that breaks is reported below, like one that closes.
    if (error instanceof CtlError) throw error
  }
  throw new CtlError(
    'endpoint_unreachable',
    `The stream from ${url.origin} has ended, so later messages are not shown. Subscribe again.`,
  )
}

/** The endpoint's signal ends it. */
export async function subscribeAt(
  endpoint: Endpoint,
  { document, variables, operationName }: SubscriptionRequest,
): Promise<Subscription> {
  const { tls, timeoutMs, signal } = endpoint
  await endpoint.screen?.(document)
  const url = new URL(`${endpoint.url.pathname.replace(/\/$/, '')}/sse`, endpoint.url)
  const parameters = { query: document, variables: variables && JSON.stringify(variables), operationName }
  url.search = Object.entries(parameters)
    .flatMap(([name, value]) => (value ? `${name}=${encodeURIComponent(value)}` : []))
    .join('&')
  const response = await sendRequest({
    url,
    method: 'GET',
    headers: { accept: 'text/event-stream', ...loginHeaders(endpoint) },
    timeoutMs,
    tls,
    signal,
    isEndless: ({ headers }) => Boolean(headers['content-type']?.startsWith('text/event-stream')),
  })
  return response.stream
    ? { events: eventsIn(response.stream, url) }
    : { response: parseResponse(graphqlIn(url, response)) }
}
