import type * as z from 'zod/mini'
import { CtlError } from '../../support/errors'

export interface Mistake {
  key: string
  /** Never quotes a value, which might be a secret. */
  problem: string
}

export function valueAt(root: unknown, keys: PropertyKey[]): unknown {
  return keys.reduce((outer, key) => Reflect.get(Object(outer), key), root)
}

/** The known option that an unknown one is a misspelling of. */
export function meantIn(issue: z.core.$ZodIssue): string | undefined {
  return issue.code === 'custom' ? issue.params?.meant : undefined
}

export function toMistake(toml: unknown, issue: z.core.$ZodIssue): Mistake {
  const key = issue.path.map((part) => (typeof part === 'number' ? `[${part + 1}]` : `.${String(part)}`))
  const meant = meantIn(issue)
  const isMissing = valueAt(toml, issue.path) === undefined
  const problem = meant
    ? `unknown option. Did you mean ${meant}?`
    : `${isMissing ? 'missing; ' : ''}expected ${issue.message.replace(/(?<![.?])$/, '.')}`
  return { key: key.join('').slice(1), problem }
}

export function invalidConfig(path: string, mistakes: Mistake[]): CtlError {
  return new CtlError(
    'invalid_config',
    mistakes.map(({ key, problem }) => `${path}: ${key}: ${problem}`).join('\n'),
  )
}
