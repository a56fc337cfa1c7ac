import { openSync, writeSync } from 'node:fs'
import { PRIVATE_FILE, writePrivately } from './files'

/** The levels are RFC 5424's, and the field names MongooseIM's. */
export interface LogEntry {
  level: 'error' | 'warning' | 'notice' | 'info'
  what: string
  [field: string]: unknown
}

export type LogWriter = (entry: LogEntry) => void

function lineFor(entry: LogEntry): string {
  return `{"timestamp":"${new Date().toISOString()}",${JSON.stringify(entry).slice(1)}\n`
}

export const toStderr: LogWriter = (entry) => process.stderr.write(lineFor(entry))

/** Each line is written before the caller gets an answer, and in one write, so processes can share the file. */
export function appendingTo(path: string): LogWriter {
  let file = 0
  writePrivately(path, () => {
    file = openSync(path, 'a', PRIVATE_FILE)
  })
  return (entry) => writeSync(file, lineFor(entry))
}

export function log(level: LogEntry['level'], what: string, fields: Record<string, unknown>): void {
  toStderr({ level, what, ...fields })
}

export function logException(what: string, error: unknown): void {
  const { name, message, stack } = error instanceof Error ? error : new Error(String(error))
  log('error', what, { class: name, reason: message, stacktrace: stack })
}
