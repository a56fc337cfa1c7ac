import { getArgumentValues } from 'graphql'
import type { Call, Caller } from '../deployment/call'
import { isAllowedBy } from '../deployment/command-names'
import { findTrespass } from './own-domain'
import { RequestRefused } from './request-errors'
import type { RequestedCommand } from './requested-commands'
import type { Variables } from './variables'

function argumentsOf({ field, node }: RequestedCommand, variables: () => Variables): Record<string, unknown> {
  return getArgumentValues(field, node, variables())
}

/** Why the caller may not run the command with any arguments, or undefined if they may with some. */
export function standingObjection(
  caller: Caller,
  { name, protection }: Pick<RequestedCommand, 'name' | 'protection'>,
): string | undefined {
  if (!protection) return 'it declares no permission'
  if (protection.type === 'PUBLIC' || caller.role === 'local') return undefined
  if (caller.role === 'anonymous') return 'it needs a login, by HTTP Basic authentication'
  if (caller.role === 'monitor') return protection.monitor ? undefined : 'the read-only login may not'
  const { allowed } = caller
  // Whoever wrote `session.*` could not know what a later node would add.
  const patterns = protection.isUnlisted ? allowed?.filter((each) => !each.endsWith('.*')) : allowed
  if (patterns && !isAllowedBy(patterns, name))
    return `it is not among the commands of the login ${caller.name}`
  if (caller.role === 'admin') return undefined
  if (protection.type !== 'DOMAIN' || (protection.onlyByName && !allowed?.includes(name)))
    return 'it needs the global admin'
  return undefined
}

/** Why the caller may not run the command, or undefined if they may. */
async function objection(
  command: RequestedCommand,
  variables: () => Variables,
  { caller, deployment }: Call,
): Promise<string | undefined> {
  const { protection } = command
  const reason = standingObjection(caller, command)
  if (reason || caller.role !== 'domainAdmin' || protection?.type === 'PUBLIC' || protection?.checkedInside)
    return reason
  return findTrespass(deployment, caller.domain, command, argumentsOf(command, variables))
}

/** All or nothing: no part of a request runs unless every part may. */
export async function authorize(
  commands: RequestedCommand[],
  variables: () => Variables,
  call: Call,
): Promise<void> {
  for (const command of commands) {
    const reason = await objection(command, variables, call)
    if (!reason) continue
    const error = {
      path: command.name.split('.'),
      message: `Cannot run ${command.name}: ${reason}.`,
      extensions: { code: 'no_permissions' },
    }
    throw new RequestRefused(401, [error], {
      operation: command.name,
      args: argumentsOf(command, variables),
    })
  }
}
