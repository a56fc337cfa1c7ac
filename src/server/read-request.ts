import type { IncomingMessage } from 'node:http'
import type { ApiRequest } from '../plane/control-plane'
import { RequestRefused } from '../plane/request-errors'

export const MAX_BODY_BYTES = 32 * 2 ** 20
/** For callers who can only ask small questions: those without a login, and the read-only one. */
export const MAX_ANONYMOUS_BODY_BYTES = 16 * 2 ** 10

export async function readApiRequest(
  request: IncomingMessage,
  search: string,
  maxBytes: number,
): Promise<ApiRequest> {
  if (request.method === 'GET') {
    return { ...toApiRequest(Object.fromEntries(new URLSearchParams(search))), readOnly: true }
  }
  return toApiRequest(await readJsonBody(request, maxBytes))
}

export async function readJsonBody(
  request: IncomingMessage,
  maxBytes: number,
): Promise<Record<string, unknown>> {
  if (!/^application\/json\s*(;\s*charset="?utf-?8"?\s*)?$/i.test(request.headers['content-type'] ?? '')) {
    throw RequestRefused.because(415, 'unsupported_media_type', 'The content type must be application/json.')
  }
  const body = await readBody(request, maxBytes)
  return parseObject(body, 'invalid_json_body', 'The request body is not a JSON object.')
}

function readBody(request: IncomingMessage, maxBytes: number): string | Promise<string> {
  // A small body has mostly arrived by now, and reading it needs no events.
  if (request.complete && request.readableLength <= maxBytes) return String(request.read() ?? '')
  return new Promise((resolve, reject) => {
    const refuse = () =>
      reject(RequestRefused.because(413, 'body_too_large', `The request is over ${maxBytes} bytes.`))
    if (Number(request.headers['content-length']) > maxBytes) return refuse()
    const chunks: Buffer[] = []
    let size = 0
    request.on('data', (chunk: Buffer) => {
      size += chunk.length
      if (size > maxBytes) refuse()
      else chunks.push(chunk)
    })
    request.on('end', () => resolve(Buffer.concat(chunks).toString()))
    request.on('error', () =>
      reject(RequestRefused.because(400, 'request_error', 'The request was cut off.')),
    )
  })
}

function parseObject(input: unknown, code: string, message: string): Record<string, unknown> {
  try {
    const value = typeof input === 'string' ? JSON.parse(input) : input
    if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value
  } catch {
    // Refused below, without the parser's message, which quotes the input.
  }
  throw RequestRefused.because(400, code, message)
}

const isAbsent = (value: unknown): boolean => value === undefined || value === null || value === ''

function toApiRequest({ query, variables, operationName, extensions }: Record<string, unknown>): ApiRequest {
  if (typeof query !== 'string')
    throw RequestRefused.because(400, 'no_query_supplied', 'The request has no query.')
  if (!isAbsent(operationName) && typeof operationName !== 'string')
    throw RequestRefused.because(400, 'operation_not_found', 'The operationName is not a string.')
  if (!isAbsent(extensions))
    parseObject(extensions, 'invalid_json_body', 'The extensions are not a JSON object.')
  return {
    query,
    variables: isAbsent(variables)
      ? {}
      : parseObject(variables, 'variables_invalid_json', 'The variables are not a JSON object.'),
    operationName: typeof operationName === 'string' && operationName ? operationName : undefined,
  }
}
