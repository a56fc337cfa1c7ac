import type { Mistake } from './mistake'

const months = 'January February March April May June July August September October November December'.split(
  ' ',
)
const weekdays = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ')

const spellings = [
  /^(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)$/,
  /^(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)$/,
  /^(?<year>\d{4})[-/ ](?<month>[a-z]+)[-/ ](?<day>\d\d?)$/,
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?:of )?(?<month>[a-z]+)\.?[-/ ]?(?<year>\d{4})$/,
  /^(?<month>[a-z]+)\.?[-/ ](?<day>\d\d?)(?:st|nd|rd|th)?[-/ ](?<year>\d{4})$/,
]

/** A name may be cut short, down to three letters. */
function indexOfName(names: string[], word: string): number {
  return word.length < 3 ? -1 : names.findIndex((name) => name.toLowerCase().startsWith(word))
}

function partsOf(text: string, mistake: Mistake): Record<string, string | undefined> | undefined {
  const [, first, , second, year] = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/.exec(text) ?? []
  if (!year) return spellings.map((spelling) => spelling.exec(text)?.groups).find(Boolean)
  if (year.length < 4)
    throw mistake('is ambiguous: any of its numbers could be the year. Write it as 2024-07-01.')
  const [a, b] = [Number(first), Number(second)]
  if (a !== b && months[a - 1] && months[b - 1]) {
    throw mistake(
      `is ambiguous: it could be ${a} ${months[b - 1]} or ${b} ${months[a - 1]}. Write the year first, as in 2024-07-01.`,
    )
  }
  return { year, month: `${Math.min(a, b)}`, day: `${Math.max(a, b)}` }
}

/** YYYY-MM-DD, from lower-case words with single spaces. Whether the month has that day is not checked. */
export function readDate(text: string, mistake: Mistake): string | undefined {
  const [, firstWord = '', rest = ''] = /^([a-z]+)\.? (.*)/.exec(text) ?? []
  const weekday = indexOfName(weekdays, firstWord)
  const { year, month = '', day = '' } = partsOf(weekday < 0 ? text : rest, mistake) ?? {}
  const monthNumber = Number(month) || indexOfName(months, month) + 1
  if (!year || !monthNumber) return undefined
  const date = `${year}-${`${monthNumber}`.padStart(2, '0')}-${day.padStart(2, '0')}`
  if (weekday >= 0 && new Date(date).getUTCDay() !== weekday)
    throw mistake(`says ${weekdays[weekday]}, which ${date} is not.`)
  return date
}
