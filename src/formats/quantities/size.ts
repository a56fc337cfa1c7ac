import type { Mistake } from './mistake'

const SIZE = /^(\d+)(?:\.(\d+))?\s*(?:b|bytes?|([kmgt])(i?b)?)$/

/** Bytes, from `512B`, `10MB` or `1.5 GiB`. It has a fraction if the amount is no whole number of bytes. */
export function readSize(typed: string, mistake: Mistake): number {
  const [, whole, fraction = '', prefix, suffix] = SIZE.exec(typed.trim().toLowerCase()) ?? []
  if (!whole) throw mistake('must be a whole number of bytes, or a size such as 500kB, 10MB or 1GiB.')
  if (prefix && !suffix) {
    const letter = prefix.toUpperCase()
    throw mistake(
      `has the unit ${letter}, which could count in 1000s or 1024s. Write ${letter}B or ${letter}iB.`,
    )
  }
  const unit = prefix ? (suffix === 'ib' ? 1024 : 1000) ** ('kmgt'.indexOf(prefix) + 1) : 1
  // Dividing last keeps 1.001kB exact.
  return (Number(whole + fraction) * unit) / 10 ** fraction.length
}
