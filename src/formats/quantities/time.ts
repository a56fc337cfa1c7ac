// Date.parse and chrono-node would guess at 01/02/2024 and CST, and keep only milliseconds.
import { formatMicroseconds, parseMicroseconds } from '../../support/time'
import { readDate } from './date'
import type { Mistake } from './mistake'

const RFC_3339 = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/i
const CLOCK =
  /(?:(?<=\d)[t_:]|(?:^| )(?:at )?)(\d\d?)(?=:| ?[ap]\.?m)(?::(\d\d)(?::(\d\d)(?:\.(\d+))?)?)?(?: ?([ap])\.?m\.?)?(?: ?(?:z|utc|gmt)(?![a-z]))?(?: ?([+-])(\d\d?)(?::?(\d\d))?)?(?= |$)/
const EXPECTED =
  'must be a time from 1970 on, such as 2024-07-01, "1 July 2024 9:00" or 2024-07-01T09:00:00+02:00.'
const YEAR_MS = 366 * 86_400_000

/** RFC 3339, from any spelling that has one meaning. Without a zone it is UTC. */
export function readTime(typed: string, mistake: Mistake): string {
  // The API judges its own form: a node takes more years than ctl does.
  if (RFC_3339.test(typed)) return typed
  const text = typed.trim()
  const time = /^@?\d+(\.\d+)?$/.test(text) ? fromEpoch(text, mistake) : fromCalendar(text, mistake)
  try {
    return formatMicroseconds(parseMicroseconds(time))
  } catch {
    throw mistake(EXPECTED)
  }
}

/** Without `@`, only a number that is a plausible time, and no date with its dashes left out. */
function fromEpoch(text: string, mistake: Mistake): string {
  const [whole = '', fraction = ''] = text.replace('@', '').split('.')
  const isMarked = text.startsWith('@')
  const digitsToAdd = isMarked ? 6 : { 9: 6, 10: 6, 13: 3, 16: 0 }[whole.length]
  const microseconds = BigInt(whole + fraction.padEnd(6, '0').slice(0, digitsToAdd))
  const isDateAndHour = /^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d$/.test(whole)
  if (
    !isMarked &&
    (digitsToAdd === undefined || isDateAndHour || microseconds / 1000n > Date.now() + YEAR_MS)
  )
    throw mistake(
      'is ambiguous: it could be a date or seconds since 1970. Write 2024-07-01, or @ before the seconds.',
    )
  if (microseconds > Number.MAX_SAFE_INTEGER) throw mistake(EXPECTED)
  return formatMicroseconds(microseconds)
}

function fromCalendar(typed: string, mistake: Mistake): string {
  const text = typed
    .toLowerCase()
    // JavaScript names the zone in brackets after its offset.
    .replace(/(?<=[+-]\d{4}) \([a-z ]+\)$/, '')
    .replace(
      /^(\d{8}t\d\d)(\d\d)(\d\d)?/,
      (_, start, minutes, seconds = '00') => `${start}:${minutes}:${seconds}`,
    )
    .replace(/(?<=:\d\d:\d\d),(?=\d)/, '.')
    .replace(/[\s,]+/g, ' ')
  const clock = CLOCK.exec(text)
  const rest = (clock ? text.replace(CLOCK, '') : text.replace(/(?<=\d) ?(z|utc|gmt)$/, '')).trim()
  const date = readDate(rest, mistake)
  if (!date) throw mistake(zoneProblem(rest, mistake) ?? EXPECTED)

  const [
    ,
    hour = '0',
    minute = '00',
    second = '00',
    fraction = '0',
    half,
    sign,
    zoneHours = '',
    zoneMinutes = '00',
  ] = clock ?? []
  if (half && (Number(hour) < 1 || Number(hour) > 12)) throw mistake(EXPECTED)
  const hours = half ? (Number(hour) % 12) + (half === 'p' ? 12 : 0) : hour
  const zone = sign ? `${sign}${zoneHours.padStart(2, '0')}:${zoneMinutes}` : 'Z'
  return `${date}T${`${hours}`.padStart(2, '0')}:${minute}:${second}.${fraction.slice(0, 6)}${zone}`
}

/** Set if one word, at the end or before the year, is all that keeps the text from being a date. */
function zoneProblem(text: string, mistake: Mistake): string | undefined {
  const [, before, zone = '', year = ''] =
    /^(.*\d) ([a-z]{1,4}t|msk|[a-z]+\/[a-z_/]+)( \d{4})?$/.exec(text) ?? []
  if (!before || /^(utc|gmt)$/.test(zone) || !readDate(before + year, mistake)) return undefined
  return `has the zone ${zone.toUpperCase()}, and a name can stand for several offsets. Write UTC, or an offset such as -06:00.`
}
