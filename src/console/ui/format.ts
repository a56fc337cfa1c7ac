// Times are in UTC, as the commands take and show them.
const inUtc = (options: Intl.DateTimeFormatOptions) =>
  new Intl.DateTimeFormat('en-GB', { ...options, timeZone: 'UTC' })
const [days, months] = [inUtc({ dateStyle: 'medium' }), inUtc({ month: 'short', year: 'numeric' })]

export const number = (value: number): string => value.toLocaleString('en-US')
export const day = (time: string): string => days.format(new Date(time.slice(0, 10)))
export const month = (yearAndMonth: string): string => months.format(new Date(`${yearAndMonth}-01`))
export const clock = (time: string): string => time.slice(11, 16)
export const moment = (time: string): string => `${day(time)}, ${clock(time)} UTC`

export function duration(seconds: number): string {
  if (seconds < 60) return `${seconds} s`
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`
  if (seconds < 86_400) return `${Math.floor(seconds / 3600)} h ${Math.floor(seconds / 60) % 60} min`
  return `${Math.floor(seconds / 86_400)} d ${Math.floor(seconds / 3600) % 24} h`
}

export const bare = (jid: string): string => jid.replace(/\/.*/s, '')
export const localOf = (jid: string): string => bare(jid).replace(/@.*/s, '')
export const domainOf = (jid: string): string => bare(jid).replace(/^.*@/s, '')
export const resourceOf = (jid: string): string => jid.slice(bare(jid).length + 1)

/** OWNER as Owner. */
export const titled = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1).toLowerCase()
