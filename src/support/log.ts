import { openSync, writeSync } from 'node:fs'
import { perTurn } from './batching'
import { PRIVATE_FILE, writePrivately } from './files'
import { rememberLast } from './remember'

/** The levels are RFC 5424's, and the field names MongooseIM's. */
export interface LogEntry {
  level: 'error' | 'warning' | 'notice' | 'info'
  what: string
  [field: string]: unknown
}

/** Settles when the line is written. */
export type LogWriter = (entry: LogEntry) => void | Promise<void>

// A busy server writes many lines in one millisecond, and formatting a date is slow.
const timestampAt = rememberLast((milliseconds: number) => new Date(milliseconds).toISOString())

function lineFor(entry: LogEntry): string {
  return `{"timestamp":"${timestampAt(Date.now())}",${JSON.stringify(entry).slice(1)}\n`
}

export const toStderr: LogWriter = (entry) => void process.stderr.write(lineFor(entry))

/** Each write holds whole lines, so processes can share the file. */
export function appendingTo(path: string): LogWriter {
  let file = 0
  writePrivately(path, () => {
    file = openSync(path, 'a', PRIVATE_FILE)
  })
  const append = perTurn((lines: string[]) => void writeSync(file, lines.join('')))
  return (entry) => append(lineFor(entry))
}

export function log(level: LogEntry['level'], what: string, fields: Record<string, unknown>): void {
  toStderr({ level, what, ...fields })
}

export function logException(what: string, error: unknown): void {
  const { name, message, stack } = error instanceof Error ? error : new Error(String(error))
  log('error', what, { class: name, reason: message, stacktrace: stack })
}
