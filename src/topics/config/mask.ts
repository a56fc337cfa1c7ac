const MASK = '********'
/** Generous, since the config has sections that ctl knows nothing about. */
const secretName = /pass|secret|key|token|basic_auth|authorization|credential|shared|cookie|settings|headers/i

/** A URL may be split over several options, so none of these asks for a scheme, apart from the first two. */
const secretsInText = [
  // A login, whose password may hold any character.
  /(?<=:\/\/)(?:[^/]*|[^/:]*:(?!\d+\/)\S*)(?=@)/g,
  /(?<=:\/\/[^?#]*[?#]).+/s,
  /(?<=^(?:\/\/)?[^\s/:@]+:)(?!\/\/)\S+(?=@)/,
  // A query. In prose, a question mark has a space after it.
  /(?<=\?)\S+/g,
  new RegExp(`(?<=(?:^|[\\s&;#/])[\\w.-]*(?:${secretName.source}|sig|auth|pwd)[\\w.-]*=)[^\\s&;]+`, 'gi'),
]

/** The settings as plain JSON, without their secrets. */
export function masked(value: unknown, path: string[] = []): unknown {
  if (Array.isArray(value)) return value.map((item) => masked(item, path))
  if (typeof value === 'object' && value !== null && !(value instanceof Date)) {
    const entries = Object.entries(value).filter(([, inner]) => inner !== undefined)
    return Object.fromEntries(entries.map(([key, inner]) => [key, masked(inner, [...path, key])]))
  }
  const name = path.at(-1) ?? ''
  // The operator names these, and they hold patterns and no secret.
  const isRule = /^(host_config\.)?(access|acl)\./.test(path.join('.'))
  // These are about secrets, and hold none.
  const isHarmless =
    isRule || /^(host_config\.)?auth\.password\./.test(path.join('.')) || /(file|backend)$/.test(name)
  const isSecret =
    typeof value === 'string' ? path.some((key) => secretName.test(key)) : /^(password|secret)$/.test(name)
  if (isSecret && !isHarmless) return MASK
  if (typeof value === 'string' && !isRule)
    return secretsInText.reduce((text, secret) => text.replace(secret, MASK), value)
  if (value === Number.POSITIVE_INFINITY) return 'infinity'
  return typeof value === 'bigint' ? `${value}` : value
}
