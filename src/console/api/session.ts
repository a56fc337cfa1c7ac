import type { ApiResponse } from '../../backends/graphql/response'
import { send, throwIfFailed } from './http'

export interface Session {
  isOpen: boolean
  /** `ctl serve` takes a password, and `ctl console` its link. */
  by: 'password' | 'link'
  /** The flags by which a command reaches the target of `ctl console`. */
  targetWords?: string[]
}

async function ask(method: 'GET' | 'POST' | 'DELETE', body?: object): Promise<Session> {
  const answer = await send<Session & ApiResponse>(method, 'api/session', body)
  throwIfFailed(answer)
  return answer
}

export const readSession = () => ask('GET')
export const logIn = (proof: { username: string; password: string } | { ticket: string }) =>
  ask('POST', proof)
export const logOut = () => ask('DELETE')

/** The ticket of a link, which is taken out of the address and the history. */
export function takeTicket(): string | undefined {
  const ticket = new URLSearchParams(location.hash.slice(1)).get('ticket') ?? undefined
  if (ticket) history.replaceState(null, '', location.pathname + location.search)
  return ticket
}
