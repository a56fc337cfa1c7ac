import type { BeforeEvent } from '../../types/plugin'
import { matches } from '../deployment/command-names'
import { callHandler, HandlerTimeout } from '../deployment/plugins/call-handler'
import { hooksOn } from '../deployment/plugins/matching'
import type { LoadedHook } from '../deployment/plugins/plugins'
import {
  resultWithoutSecrets,
  scrubbed,
  secretsIn,
  secretsOfResult,
  withoutSecrets,
} from '../deployment/secret-values'
import { CtlError, messageOf } from '../support/errors'
import { auditEntry } from './audit'
import { hostTypesOf } from './host-types'
import type { Invocation, RunnerOptions } from './runner'

/** The hooks around one run of a command. */
export class CommandHooks {
  private hostTypes?: string[]
  private hooks: LoadedHook[]

  constructor(
    private readonly invocation: Invocation,
    private readonly audit: RunnerOptions['audit'],
  ) {
    this.hooks = hooksOn(invocation.call.deployment.plugins, invocation.command.name)
  }

  /** Throws if one refuses. The later ones are then not run. */
  async before(): Promise<void> {
    if (this.hooks.length === 0) return
    await this.keepThoseThatApply()
    for (const hook of this.hooks.filter(({ when }) => when === 'before')) {
      const failure = await this.call(hook)
      if (!failure) continue
      const message = `The plugin ${hook.plugin} refused ${this.invocation.command.name}: ${failure.reason}`
      throw new CtlError(failure.code, message, { plugin: hook.plugin })
    }
  }

  async after(result: unknown): Promise<void> {
    const { command, args, call } = this.invocation
    if (args.dryRun) return
    // A hook on a job, such as mam.purge, waits for its last step.
    const isDue = ({ patterns }: LoadedHook) =>
      !Object(result).cursor || patterns.some((pattern) => matches(pattern, command.name))
    for (const hook of this.hooks.filter((each) => each.when === 'after' && isDue(each))) {
      const failure = await this.call(hook, { result })
      if (!failure) continue
      const entry = auditEntry(call, { what: 'hook_failed', operation: command.name, args })
      await this.audit({ ...entry, plugin: hook.plugin, reason: failure.reason }).catch(() => {})
      // The reason is the operator's business, and may name their systems.
      const reason = call.server ? 'The audit log has the cause.' : failure.reason
      call.warn(`${command.name} was done, but a hook of ${hook.plugin} failed after it. ${reason}`)
    }
  }

  /** Ahead of the command, which may remove the domain. */
  private async keepThoseThatApply(): Promise<void> {
    const hostTypes = await hostTypesOf(this.invocation).catch((error) => {
      // A node's commands work while the database is down.
      if (this.hooks.some(({ hostType }) => hostType)) throw error
      return undefined
    })
    this.hostTypes = hostTypes
    this.hooks = this.hooks.filter(({ hostType }) => !hostType || !hostTypes || hostTypes.includes(hostType))
  }

  private async call(
    { handler, secrets, timeoutMs }: LoadedHook,
    outcome?: { result: unknown },
  ): Promise<{ code: string; reason: string } | undefined> {
    const { command, args, call } = this.invocation
    const { role, name } = call.caller
    const event: Omit<BeforeEvent, 'signal'> = {
      command: command.name,
      kind: command.kind,
      args: secrets ? structuredClone(args) : (withoutSecrets(args, command.secrets) as typeof args),
      caller: {
        role,
        name,
        domain: 'domain' in call.caller ? call.caller.domain : undefined,
        ip: call.server?.ip,
      },
      hostTypes: [...(this.hostTypes ?? [])],
      ...(outcome && {
        result: secrets
          ? structuredClone(outcome.result)
          : resultWithoutSecrets(command.name, outcome.result),
      }),
    }
    try {
      await callHandler(timeoutMs, (signal) => handler({ ...event, signal }))
      return undefined
    } catch (error) {
      if (error instanceof HandlerTimeout)
        return { code: 'hook_timeout', reason: `It did not finish within ${timeoutMs / 1000} s.` }
      const known = [...secretsIn(args, command.secrets), ...secretsOfResult(command.name, outcome?.result)]
      return { code: 'hook_refused', reason: scrubbed(messageOf(error), known) }
    }
  }
}
