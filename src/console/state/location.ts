// The router decodes an address once too often for a name with a % in it, so values are read from the raw one.
import { navigate, usePathname, useSearch } from 'wouter-preact/use-browser-location'
import { ROOT } from '../api/http'

export const BASE = `${ROOT.pathname}console`

type Query = Record<string, string | undefined>

function searchOf(query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, value]] : []))
  return given.length > 0 ? `?${new URLSearchParams(given)}`.replaceAll('%40', '@') : ''
}

export function pathTo(segments: string[], query: Query = {}): string {
  return `/${segments.map((each) => encodeURIComponent(each).replaceAll('%40', '@')).join('/')}${searchOf(query)}`
}

export const goTo = (path: string): void => navigate(`${BASE}${path}`)

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment)
  } catch {
    return segment
  }
}

export function useSegments(): string[] {
  return usePathname().slice(BASE.length).split('/').filter(Boolean).map(decoded)
}

export function useQuery(): Query {
  return Object.fromEntries(new URLSearchParams(useSearch()))
}

/** With `replace`, the Back button passes over the change. */
export function changeQuery(changes: Query, { replace = false } = {}): void {
  const query = { ...Object.fromEntries(new URLSearchParams(location.search)), ...changes }
  navigate(`${location.pathname}${searchOf(query)}`, { replace })
}
