import type * as z from 'zod/mini'
import { defineLazily } from './lazily'
import { invalidConfig, type Mistake, meantIn, toMistake, valueAt } from './mistakes'
import { type ConfigFile, fileSchema } from './sections/file'

type Keys = PropertyKey[]

/** zod would compile each table's checks, which pays only for many files. */
const ONCE = { jitless: true }

export interface Validated {
  /** Reading a part that has a mistake throws. Undefined if the mistakes leave in doubt which hosts there are. */
  file?: ConfigFile
  mistakes: Mistake[]
}

/** The smallest part around an option that the rest of the file can do without. */
function partAround(keys: Keys): Keys | undefined {
  const [section, name] = keys
  switch (section) {
    case undefined:
    case 'general':
    case 'host':
    case 'host_type':
      return undefined
    case 'host_config': {
      const part = partAround(keys.slice(2))
      return part && [...keys.slice(0, 2), ...part]
    }
    case 'listen':
    case 'outgoing_pools':
      return keys.slice(0, 3)
    case 'modules':
      return keys.slice(0, 2)
    default:
      return keys.slice(0, section === 'auth' && (name === 'ldap' || name === 'password') ? 2 : 1)
  }
}

/** A misspelt name spoils the part that was meant, which would otherwise seem to have its defaults. */
function partSpoiltBy(issue: z.core.$ZodIssue): Keys | undefined {
  const meant = meantIn(issue)
  return partAround(meant ? [...issue.path.slice(0, -1), meant] : issue.path)
}

function remove(toml: unknown, keys: Keys): void {
  const [parent, key = ''] = [Object(valueAt(toml, keys.slice(0, -1))), keys.at(-1)]
  // Only listeners are parts in a list. An empty one keeps the others at their numbers.
  if (typeof key === 'number') parent[key] = { port: 0 }
  else delete parent[key]
}

const isWithin = (inner: Keys, outer: Keys) => outer.every((key, index) => key === inner[index])

/** Takes the broken parts out of `toml` until the rest is valid. */
export function validate(path: string, toml: unknown): Validated {
  const mistakes: Mistake[] = []
  const broken: { part: Keys; mistake: Mistake }[] = []
  let result = fileSchema.safeParse(toml, ONCE)
  while (!result.success) {
    const found = result.error.issues.map((issue) => ({ issue, mistake: toMistake(toml, issue) }))
    mistakes.push(...found.map(({ mistake }) => mistake))
    for (const { issue, mistake } of found) {
      const part = partSpoiltBy(issue)
      if (!part) return { mistakes }
      broken.push({ part, mistake })
      remove(toml, issue.path.slice(0, part.length))
    }
    result = fileSchema.safeParse(toml, ONCE)
  }

  for (const { part } of broken) {
    if (broken.some((other) => other.part.length < part.length && isWithin(part, other.part))) continue
    const own = broken.filter((other) => isWithin(other.part, part)).map(({ mistake }) => mistake)
    defineLazily(Object(valueAt(result.data, part.slice(0, -1))), part.at(-1) ?? '', () => {
      throw invalidConfig(path, own)
    })
  }
  return { file: result.data, mistakes }
}
