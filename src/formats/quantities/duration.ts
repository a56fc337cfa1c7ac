import type { Mistake } from './mistake'

const DAY = 86_400_000

/** A month and a year are the longest that the calendar has, so an age never reaches a row too young. */
const units: [spelling: RegExp, milliseconds: number][] = [
  [/^(ms|msecs?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, DAY],
  [/^(w|wks?|weeks?)$/, 7 * DAY],
  [/^(mos?|months?)$/, 31 * DAY],
  [/^(y|yrs?|years?)$/, 366 * DAY],
]

const PART = /(\d+(?:\.\d+)?)\s*([a-z]+)\s*/gy

/** Milliseconds, from `30d`, `2 weeks` or `1h 30min`. A number alone needs a `bareUnit`. */
export function readDuration(typed: string, mistake: Mistake, bareUnit = ''): number {
  const text = typed
    .trim()
    .toLowerCase()
    .replace(/^[\d.]+$/, `$&${bareUnit}`)
  const parts = [...text.matchAll(PART)]
  let total = text !== '' && parts.map(([part]) => part).join('') === text ? 0 : Number.NaN
  for (const [, amount, unit = ''] of parts) {
    if (unit === 'm') throw mistake('has the unit m, which could be minutes or months. Write min or mo.')
    total += Number(amount) * (units.find(([spelling]) => spelling.test(unit))?.[1] ?? Number.NaN)
  }
  if (Number.isNaN(total))
    throw mistake('must be a positive number and a unit: ms, s, min, h, d, w, mo or y.')
  return Math.round(total)
}
