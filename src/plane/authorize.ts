import { getArgumentValues } from 'graphql'
import type { Call } from '../deployment/call'
import { findHost } from '../deployment/hosts'
import { territoryOf } from '../deployment/subdomains'
import { parseJid } from '../formats/xmpp/jid'
import { RequestRefused } from './request-errors'
import type { RequestedCommand } from './requested-commands'
import type { Variables } from './variables'

function argumentsOf({ field, node }: RequestedCommand, variables: () => Variables): Record<string, unknown> {
  return getArgumentValues(field, node, variables())
}

async function isWithin(
  { deployment }: Call,
  ownDomain: string,
  domain: string,
  isRoom: boolean,
): Promise<boolean> {
  if (domain === ownDomain && !isRoom) return true
  const host = await findHost(deployment, ownDomain)
  return (
    host !== undefined &&
    (await territoryOf(deployment, host))[isRoom ? 'roomHosts' : 'domains'].includes(domain)
  )
}

/** Why the caller may not run the command, or undefined if they may. */
async function objection(
  command: RequestedCommand,
  variables: () => Variables,
  call: Call,
): Promise<string | undefined> {
  const { caller } = call
  const { field, protection } = command
  if (!protection) return 'it declares no permission'
  if (protection.type === 'PUBLIC' || caller.role === 'admin' || caller.role === 'local') return undefined
  if (caller.role === 'anonymous') return 'it needs a login, by HTTP Basic authentication'
  if (caller.role === 'monitor') return protection.monitor ? undefined : 'the read-only login may not'
  if (caller.role !== 'domainAdmin' || protection.type !== 'DOMAIN') return 'it needs the global admin'
  if (protection.checkedInside) return undefined

  const values = argumentsOf(command, variables)
  const given = field.args.filter(
    ({ name }) => protection.args?.includes(name) && typeof values[name] === 'string',
  )
  // With none of them, the command would cover every domain.
  if (given.length === 0) return `it must name your own domain, in ${protection.args?.join(' or ')}`
  for (const { name, type } of given) {
    const value = values[name] as string
    if (
      !(await isWithin(
        call,
        caller.domain,
        `${type}`.includes('JID') ? parseJid(value).domain : value,
        name === 'room',
      ))
    )
      return `its ${name} is outside your domain`
  }
  return undefined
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
