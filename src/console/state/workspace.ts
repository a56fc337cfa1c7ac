import { createContext } from 'preact'
import { useContext } from 'preact/hooks'
import type { DomainWithType, Viewer } from '../../generated/types'
import type { Stats } from '../../topics/mam/merge-stats'
import type { Name } from '../api/call'
import { useQuery } from './location'
import type { Load } from './use-task'

export interface ArchiveCount {
  stats: Stats
  /** Undefined before the first step, and null once the count is whole. */
  cursor?: string | null
  startedAt: string
  warnings: Set<string>
}

/** What the pages of one login share. */
export interface Workspace {
  viewer: Viewer
  /** Whether the API lets the viewer run all of these. It only hides things: the API judges each call. */
  can(...names: Name[]): boolean
  /** The flags that point a command at this deployment. */
  targetWords: string[]
  /** Without a result for a viewer who may not list them. */
  domains: Load<DomainWithType[] | undefined>
  /** By domain. They take long, so they are kept until something is changed. */
  archiveCounts: Map<string | undefined, ArchiveCount>
}

export const WorkspaceContext = createContext<Workspace | undefined>(undefined)

export function useWorkspace(): Workspace {
  const workspace = useContext(WorkspaceContext)
  if (!workspace) throw new Error('A page was shown without a login.')
  return workspace
}

/** Undefined if the viewer may not list them. */
export function useServedDomains(): string[] | undefined {
  const { viewer, domains } = useWorkspace()
  if (viewer.domain) return [viewer.domain]
  return domains.result?.flatMap(({ domain, status }) => (domain && status === 'ENABLED' ? domain : []))
}

/** The domain that a page is about. Undefined if the address names none, and none is known. */
export function useDomain(): string | undefined {
  const [{ viewer }, query, served] = [useWorkspace(), useQuery(), useServedDomains()]
  return viewer.domain ?? query.domain ?? served?.[0]
}
