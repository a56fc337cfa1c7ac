import type { Call } from '../deployment/call'
import type { LogEntry } from '../support/log'

/** Only these arguments are logged. Any other may be a secret, or text from a message. */
const targetArguments = [
  'user',
  'caller',
  'room',
  'with',
  'username',
  'domain',
  'hostType',
  'all',
  'before',
  'to',
  'kind',
  'dryRun',
]

export interface AuditEvent {
  what: 'command_succeeded' | 'command_failed' | 'request_refused'
  /** `ok`, or the error's code. */
  outcome: string
  operation?: string
  args?: Record<string, unknown>
  result?: unknown
  [field: string]: unknown
}

export function auditEntry(
  { caller, server }: Pick<Call, 'caller' | 'server'>,
  { what, args = {}, result, ...fields }: AuditEvent,
): LogEntry {
  const target: Record<string, unknown> = {}
  for (const name of targetArguments) if (args[name] !== undefined) target[name] = args[name]
  const batch = args.rows ?? args.lines
  if (Array.isArray(batch)) target.rows = batch.length
  // A generated name is known only from the answer.
  if (fields.operation === 'account.registerUser') target.user = Reflect.get(Object(result), 'jid')
  const jid = target.user ?? target.caller ?? target.room
  return {
    level: what === 'command_succeeded' ? 'notice' : 'warning',
    what,
    audit: true,
    user: caller.name,
    role: caller.role,
    ip: server?.ip,
    server: target.domain ?? (typeof jid === 'string' ? /@([^/]*)/.exec(jid)?.[1] : undefined),
    target,
    ...fields,
  }
}
