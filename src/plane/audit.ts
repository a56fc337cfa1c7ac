import type { Call } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import type { LogEntry } from '../support/log'
import { rememberLast } from '../support/remember'
import type { Counts } from './counts'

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
  'orphans',
  'before',
  'to',
  'kind',
  'dryRun',
  'id',
  'olderThan',
  'from',
  'owner',
  'sender',
  'recipient',
  'contact',
  'userA',
  'userB',
  'mucDomain',
  'node',
  'onNode',
]

const levels = {
  command_started: 'info',
  command_succeeded: 'notice',
  command_failed: 'warning',
  request_refused: 'warning',
  hook_failed: 'error',
  console_login: 'notice',
} as const

// Every line has it, and it never changes.
const databaseOf = rememberLast((deployment: Deployment) => deployment.databaseNames.join(' ') || null)

/** A URL's query may hold a signature, and its front a login. */
const withoutLoginAndQuery = (url: string): string =>
  url.replace(/[?#].*/s, '').replace(/(?<=\/\/)[^/]*@/, '')

export interface AuditEvent {
  what: keyof typeof levels
  /** `ok`, or the error's code. A command that has only started has none. */
  outcome?: string
  operation?: string
  args?: Record<string, unknown>
  result?: unknown
  /** What a change has touched. */
  counts?: Counts
  /** In milliseconds. */
  duration?: number
}

export function auditEntry(
  { caller, server, deployment }: Omit<Call, 'warn'>,
  { what, outcome, operation, args = {}, result, counts, duration }: AuditEvent,
): LogEntry {
  const target: Record<string, unknown> = {}
  for (const name of targetArguments) {
    // Of an input object, only whom it names.
    const value = typeof args[name] === 'object' ? Object(args[name]).jid : args[name]
    if (value !== undefined) target[name] = value
  }
  // Until the file is gone, its link is all that anyone needs to read it.
  if (typeof args.url === 'string' && what === 'command_succeeded' && !args.dryRun)
    target.url = withoutLoginAndQuery(args.url)
  const batch = args.rows ?? args.lines ?? args.contacts
  if (Array.isArray(batch)) target.rows = batch.length
  // A generated name is known only from the answer.
  if (operation === 'account.registerUser') target.user = Reflect.get(Object(result), 'jid')
  if (operation === 'retention.applyStep' && result) target.parts = Object(result).parts
  const jid = target.user ?? target.caller ?? target.room ?? target.from ?? target.userA
  return {
    level: levels[what],
    what,
    audit: true,
    user: caller.name,
    role: caller.role,
    ip: server?.ip,
    server: target.domain ?? (typeof jid === 'string' ? /@([^/]*)/.exec(jid)?.[1] : undefined),
    database: databaseOf(deployment),
    target,
    outcome,
    counts,
    duration,
    operation,
  }
}
