import type { AfterEvent, BeforeEvent, Scene } from '../../../types/plugin'
import type { DeclaredTable } from '../../backends/sql/owned-rows/declared'
import { UsageError } from '../../support/errors'

export interface LoadedHook {
  /** The name of its file. */
  plugin: string
  when: 'before' | 'after'
  patterns: string[]
  priority: number
  hostType?: string
  secrets: boolean
  timeoutMs: number
  handler(event: BeforeEvent | AfterEvent): unknown
}

/** What all the operator's modules declare. */
export interface Plugins {
  /** In the order in which they run. */
  hooks: LoadedHook[]
  tables: DeclaredTable[]
  scenes: Scene[]
}

export const noPlugins: Plugins = { hooks: [], tables: [], scenes: [] }

/** Those of CTL_PLUGINS, and `more`. Without any, no further code is loaded. */
export async function openPlugins(more: string[] = []): Promise<Plugins> {
  const listed = process.env.CTL_PLUGINS?.split(process.platform === 'win32' ? /[,;]/ : /[,:]/) ?? []
  // Usually a variable whose value went missing, which must not turn a policy off.
  if (listed.some((path) => path.trim() === ''))
    throw new UsageError('CTL_PLUGINS is empty, or has an empty entry. Give it a value, or unset it.')
  const paths = [...listed.map((path) => path.trim()), ...more]
  return paths.length === 0 ? noPlugins : (await import('./load')).loadPlugins(paths)
}
