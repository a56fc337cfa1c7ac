import { CtlError } from './errors'
import { rememberLast } from './remember'

const MINUTE = 60_000_000n
// An export has many messages of one day, and formatting a date is slow.
const dateOfDay = rememberLast((day: number) => new Date(day * 86_400_000).toISOString().split('T')[0])
const twoDigits = (number: number): string => (number < 10 ? `0${number}` : `${number}`)

/** RFC 3339 in UTC, with six decimals. */
export function formatMicroseconds(microseconds: bigint): string {
  const minutes = Number(microseconds / MINUTE)
  const rest = `${Number(microseconds % MINUTE)}`.padStart(8, '0')
  const clock = `${twoDigits(Math.floor(minutes / 60) % 24)}:${twoDigits(minutes % 60)}`
  return `${dateOfDay(Math.floor(minutes / 1440))}T${clock}:${rest.slice(0, 2)}.${rest.slice(2)}Z`
}

/** MongooseIM's form for versions and generated ids: megaseconds, seconds and microseconds. */
export function timestampId(): string {
  const microseconds = Math.floor((performance.timeOrigin + performance.now()) * 1000)
  return `${microseconds}`.replace(/^(\d+)(\d{6})(\d{6})$/, '$1-$2-$3')
}

const TIME =
  /^([12]\d{3}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)? ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i

/** Microseconds since the epoch. A time without a zone is UTC. */
export function parseMicroseconds(text: string): bigint {
  const [, date, minutes = '00:00', seconds = '00', fraction = '', zone = 'Z'] = TIME.exec(text) ?? []
  const local = `${date}T${minutes}:${seconds}`
  const offset = zone.length === 1 ? 'Z' : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`
  const milliseconds = Date.parse(local + offset)
  // Date takes 30 February for a day in March.
  if (!(milliseconds >= 0) || !new Date(`${local}Z`).toISOString().startsWith(local)) {
    throw new CtlError(
      'input_coercion',
      'A time from 1970 on was expected, such as 2024-07-06 or 2024-07-06T12:30:00Z.',
    )
  }
  return BigInt(milliseconds) * 1000n + BigInt(fraction.padEnd(6, '0').slice(0, 6))
}

/** Node fires a longer timer at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1
