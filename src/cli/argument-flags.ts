import { Flags } from '@oclif/core'
import type { ArgumentSpec, OperationSpec } from '../backends/graphql/operation-spec'
import { amountFlag, integerFlag, jsonFlag, timeFlag, type Unit } from './flags'
import type { FlagDefinitions } from './parse-arguments'

export function stdinFlagFor(secretName: string): string {
  return `${secretName}Stdin`
}

/** A node's schema says only by an integer's name what it counts. */
const amounts = new Map<string, { unit: Unit; helpValue: string }>([
  ['size', { unit: 'bytes', helpValue: 'SIZE' }],
  ['timeout', { unit: 'seconds', helpValue: 'SECONDS' }],
  ['days', { unit: 'days', helpValue: 'DAYS' }],
])

function flagFor(name: string, argument: ArgumentSpec): FlagDefinitions[string] {
  // A secret may come from stdin or a prompt instead.
  const common = {
    summary: argument.description,
    required: argument.type.endsWith('!') && !argument.secret,
  }
  const type = argument.type.replace('!', '')
  if (argument.isSwitch) return Flags.boolean(common)
  if (argument.complex) return jsonFlag(common)
  const amount = amounts.get(name)
  if (/Int$/.test(type)) return amount ? amountFlag({ ...common, ...amount }) : integerFlag(common)
  if (type === 'DateTime') return timeFlag(common)
  if (type === 'Float') return jsonFlag({ ...common, helpValue: 'NUMBER' })
  if (/^Bool(ean)?$/.test(type))
    return jsonFlag({ ...common, options: ['true', 'false'], helpValue: 'true|false' })
  if (argument.options) return Flags.string({ ...common, options: argument.options })
  const helpValue = /JID$/.test(type) ? 'JID' : (/[A-Z]?[a-z]*$/.exec(name)?.[0] ?? name).toUpperCase()
  return Flags.string({ ...common, helpValue })
}

/** A flag for each argument of an operation, so that the schema declares them once. */
export function argumentFlags({ args }: Pick<OperationSpec, 'args'>): FlagDefinitions {
  const flags: FlagDefinitions = {}
  for (const [name, argument] of Object.entries(args)) {
    flags[name] = flagFor(name, argument)
    if (!argument.secret) continue
    flags[stdinFlagFor(name)] = Flags.boolean({
      summary: `Read --${name} from stdin, which keeps it out of the process list.`,
      aliases: ['passwordStdin'],
      exclusive: [name],
    })
  }
  return flags
}
