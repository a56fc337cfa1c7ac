import type { Call } from '../deployment/call'
import { requireHost } from '../deployment/hosts'
import { CtlError, messageOf } from '../support/errors'
import type { LogEntry } from '../support/log'
import { type AuditEvent, auditEntry } from './audit'
import type { Command } from './command'
import { countsIn } from './counts'

export interface CommandOutcome {
  name: string
  /** `ok`, or the error's code. */
  outcome: string
  seconds: number
  result?: unknown
}

export interface RunnerOptions {
  /** Settles when the line is written. */
  audit(entry: LogEntry): Promise<void>
  observe?(command: CommandOutcome): void
}

export interface Invocation {
  command: Command
  args: Record<string, unknown>
  call: Call
}

function refuseUnaudited(error: unknown): never {
  throw new CtlError(
    'audit_unwritable',
    `${messageOf(error)} Nothing is changed or given out until it can be written.`,
  )
}

async function runAudited(
  options: RunnerOptions,
  { command: { name, kind, isAudited }, args, call }: Invocation,
  mayStart: (() => Promise<void>) | undefined,
  proceed: () => Promise<unknown>,
): Promise<unknown> {
  const audit = (what: AuditEvent['what'], details: Partial<AuditEvent> = {}) =>
    options.audit(auditEntry(call, { what, operation: name, args, ...details }))
  // Ahead of the change, since a line that cannot be written afterwards would not take it back.
  const isChange = kind === 'mutation' && !args.dryRun && name !== 'httpUpload.getUrl'
  const startedAt = performance.now()
  let [outcome, result]: [string, unknown] = ['ok', undefined]
  try {
    // As on a node, the admin of a disabled domain can log in, and do nothing.
    if (call.caller.role === 'domainAdmin' && name !== 'checkAuth')
      await requireHost(call.deployment, call.caller.domain)
    if (mayStart) await mayStart()
    if (isChange) await audit('command_started').catch(refuseUnaudited)
    result = await proceed()
    return result
  } catch (error) {
    outcome = error instanceof CtlError ? error.code : 'internal_server_error'
    throw error
  } finally {
    const milliseconds = performance.now() - startedAt
    options.observe?.({ name, outcome, seconds: milliseconds / 1000, result })
    if ((isAudited || outcome.startsWith('hook_')) && outcome !== 'audit_unwritable') {
      const what = outcome === 'ok' ? 'command_succeeded' : 'command_failed'
      const counts = isChange ? countsIn(typeof result === 'number' ? { result } : result) : undefined
      // The line is written before the caller gets an answer.
      await audit(what, { outcome, result, counts, duration: Math.round(milliseconds) }).catch((error) =>
        isChange
          ? call.warn(`The log has the start of this change, but not its outcome. ${messageOf(error)}`)
          : refuseUnaudited(error),
      )
    }
  }
}

/** Runs a command, ours or a node's, between its hooks and its audit lines. */
export async function runInPlane(
  options: RunnerOptions,
  invocation: Invocation,
  proceed: () => Promise<unknown>,
): Promise<unknown> {
  if (invocation.call.deployment.plugins.hooks.length === 0 || invocation.command.isPlaceholder)
    return runAudited(options, invocation, undefined, proceed)
  const hooks = new (await import('./hooks')).CommandHooks(invocation, options.audit)
  const result = await runAudited(options, invocation, () => hooks.before(), proceed)
  await hooks.after(result)
  return result
}
