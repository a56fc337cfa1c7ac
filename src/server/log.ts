export type Level = 'error' | 'warning' | 'notice' | 'info'

/** Writes one JSON line, with MongooseIM's field names. */
export function log(level: Level, what: string, fields: Record<string, unknown>): void {
  process.stderr.write(`${JSON.stringify({ timestamp: new Date().toISOString(), level, what, ...fields })}\n`)
}

export function logException(what: string, error: unknown): void {
  const { name, message, stack } = error instanceof Error ? error : new Error(String(error))
  log('error', what, { class: name, reason: message, stacktrace: stack })
}
