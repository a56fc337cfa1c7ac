import { rememberLast } from './remember'

/** The levels are RFC 5424's, and the field names MongooseIM's. */
export interface LogEntry {
  level: 'error' | 'warning' | 'notice' | 'info'
  what: string
  [field: string]: unknown
}

// A busy server writes many lines in one millisecond, and formatting a date is slow.
const timestampAt = rememberLast((milliseconds: number) => new Date(milliseconds).toISOString())

export function lineFor(entry: LogEntry): string {
  return `{"timestamp":"${timestampAt(Date.now())}",${JSON.stringify(entry).slice(1)}\n`
}

export function log(level: LogEntry['level'], what: string, fields: Record<string, unknown>): void {
  process.stderr.write(lineFor({ level, what, ...fields }))
}

export function logException(what: string, error: unknown): void {
  const { name, message, stack } = error instanceof Error ? error : new Error(String(error))
  log('error', what, { class: name, reason: message, stacktrace: stack })
}
