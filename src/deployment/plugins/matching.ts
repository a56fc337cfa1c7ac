import { jobsOf, matches } from '../command-names'
import type { LoadedHook, Plugins } from './plugins'

/** Those on the field itself, and those on a command whose work it does. */
export function hooksOn({ hooks }: Plugins, field: string, when?: LoadedHook['when']): LoadedHook[] {
  const names = [field, ...jobsOf(field)]
  return hooks.filter(
    (hook) =>
      hook.when === (when ?? hook.when) &&
      hook.patterns.some((pattern) => names.some((name) => matches(pattern, name))),
  )
}
