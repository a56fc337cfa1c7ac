// A selection on a union gives clashing fields names such as `result__MnesiaIntResponse`. These undo that.
import type { ApiResponse } from './response'

const fieldOf = (alias: string): string => alias.replace(/(?<=.)__.*/, '')

export function withoutAliases(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutAliases)
  if (typeof value !== 'object' || value === null) return value
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [fieldOf(name), withoutAliases(inner)]),
  )
}

export function responseWithoutAliases({ data, errors }: ApiResponse): ApiResponse {
  return {
    data: withoutAliases(data),
    errors: errors?.map((error) => ({
      ...error,
      path: error.path?.map((step) => (typeof step === 'string' ? fieldOf(step) : step)),
    })),
  }
}
