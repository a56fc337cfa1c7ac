import { CtlError } from '../errors'

export const DEFAULT_PORT = 5551
export const API_PATH = '/api/graphql'

export function hostInUrl(host: string): string {
  return host.includes(':') ? `[${host}]` : host
}

/** The text is not repeated in the error, because a URL may hold a password. */
export function parseHttpUrl(what: string, text: string): URL {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined
  if (!url)
    throw new CtlError('invalid_url', `${what} must be a URL such as http://localhost:5551${API_PATH}.`)
  if (url.username || url.password) {
    throw new CtlError('invalid_url', `${what} must not hold a user or password. Set CTL_AUTH=user:password.`)
  }
  return url
}

/** A URL without a path means the usual one. */
export function withDefaultPath(url: URL, path = API_PATH): URL {
  return url.pathname === '/' ? new URL(path, url) : url
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d+){3}|::1|\[::1\])$/.test(host)
}
