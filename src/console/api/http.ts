import type { ApiResponse } from '../../backends/graphql/response'
import { CtlError } from '../../support/errors'

/** Where the server is, under whatever prefix a proxy adds. Every script is in console/assets. */
export const ROOT = new URL('../../', import.meta.url)

export const SESSION_ENDED = 'session_ended'

export async function send<Answer>(
  method: 'GET' | 'POST' | 'DELETE',
  path: string,
  body?: object,
  signal?: AbortSignal,
): Promise<Answer> {
  const headers = { 'content-type': 'application/json', accept: 'application/json', 'x-ctl-console': '1' }
  const response = await fetch(new URL(path, ROOT), {
    method,
    headers,
    body: JSON.stringify(body),
    signal,
  }).catch(() => undefined)
  const answer = await response?.json().catch(() => undefined)
  if (typeof answer === 'object' && answer !== null && (response?.ok || answer.errors)) return answer
  const problem = response
    ? `The server answered ${response.status}, and not as ctl does.`
    : 'The server cannot be reached.'
  throw new CtlError('no_answer', problem)
}

export function throwIfFailed({ errors: [error] = [] }: ApiResponse): void {
  if (!error) return
  const code = error.extensions?.code ?? 'unknown_error'
  if (code === SESSION_ENDED) dispatchEvent(new Event(SESSION_ENDED))
  throw new CtlError(code, error.message)
}
