const MASK = '********'
/** Generous, since the config has sections that ctl knows nothing about. */
const secretName = /pass|secret|key|token|basic_auth|authorization|credential|shared|cookie|settings|headers/i

/** The settings as plain JSON, without their secrets. */
export function masked(value: unknown, path: string[] = []): unknown {
  if (Array.isArray(value)) return value.map((item) => masked(item, path))
  if (typeof value === 'object' && value !== null && !(value instanceof Date)) {
    const entries = Object.entries(value).filter(([, inner]) => inner !== undefined)
    return Object.fromEntries(entries.map(([key, inner]) => [key, masked(inner, [...path, key])]))
  }
  const name = path.at(-1) ?? ''
  // These are about secrets, or are named by the operator, and hold none.
  const isHarmless =
    /(^|\.)(auth\.password|access|acl)\./.test(path.join('.')) || /(file|backend)$/.test(name)
  const isSecret =
    typeof value === 'string' ? path.some((key) => secretName.test(key)) : /^(password|secret)$/.test(name)
  if (isSecret && !isHarmless) return MASK
  if (typeof value === 'string')
    return value.replace(/(?<=:\/\/)[^/]*(?=@)/g, MASK).replace(/(?<=:\/\/[^?]*\?).*/, MASK)
  if (value === Number.POSITIVE_INFINITY) return 'infinity'
  return typeof value === 'bigint' ? `${value}` : value
}
