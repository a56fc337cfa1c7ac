import { type GraphQLField, type GraphQLSchema, getDirectiveValues } from 'graphql'
import { nodeRuleFor } from '../deployment/nodes/rights'
import type { Command } from './command'

type Field = GraphQLField<unknown, unknown>

/** The arguments of @protected, or the same from the table of rights for a node's command. */
export interface Protection {
  type: 'PUBLIC' | 'GLOBAL' | 'DOMAIN'
  args?: string[]
  checkedInside?: boolean
  monitor?: boolean
  personal?: boolean
  /** Each of `args` must be given, and not only one. */
  needsAllArgs?: boolean
  onlyByName?: boolean
  /** A node's command that the table lacks. */
  isUnlisted?: boolean
}

const forwarded = new WeakMap<Field, Command>()

export function markForwarded(field: Field, command: Command): void {
  forwarded.set(field, command)
}

export const isForwarded = (field: Field): boolean => forwarded.has(field)

export function nodeProtection({ kind, name, isPlaceholder }: Command): Protection {
  const rule = nodeRuleFor(kind, name)
  if (!rule) return { type: 'GLOBAL', isUnlisted: true }
  const { own: args, ...rest } = rule
  // A placeholder has no arguments to check, and does nothing.
  return { ...rest, type: args ? 'DOMAIN' : 'GLOBAL', args, needsAllArgs: true, checkedInside: isPlaceholder }
}

export function protectionOf(schema: GraphQLSchema, field: Field): Protection | undefined {
  const command = forwarded.get(field)
  if (command) return nodeProtection(command)
  const directive = schema.getDirective('protected')
  return directive && field.astNode
    ? (getDirectiveValues(directive, field.astNode) as Protection | undefined)
    : undefined
}
